
% quartet(A,B,C,D,W) gives the topology AB|CD the weight W.
#maximize { W,A,B,C,D : quartet(A,B,C,D,W), displayed(A,B,C,D) }.

#defined quartet/5.
#defined siblings/2.

