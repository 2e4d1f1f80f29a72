pair(I,J) :- taxon(I), taxon(J), I < J.

% Of each three taxa, one pair is lower than the other two, and those two are level.
lowest(I,J,K) :- less(I,J,K), less(J,I,K), not less(K,I,J), not less(K,J,I), I < J.
:- pair(I,J), pair(J,K), not lowest(I,J,K), not lowest(I,K,J), not lowest(J,K,I).

:- siblings(I,J), not m(I,J,1).
:- siblings(I,J), m(I,J,V), V > 1.

displayed(A,B,C,D) :- quartet(A,B,C,D,_), less(A,B,C), less(B,A,D).
displayed(A,B,C,D) :- quartet(A,B,C,D,_), less(C,D,A), less(D,C,B).

#show m/3.
