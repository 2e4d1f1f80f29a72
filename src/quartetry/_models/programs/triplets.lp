% The tree is rooted at taxon 0. t(A,B,C) is the triplet AB|C, for A < B. Each three other taxa have one.
1 { t(A,B,C); t(A,C,B); t(B,C,A) } 1 :- taxon(A), taxon(B), taxon(C), 0 < A, A < B, B < C.

triplet(A,B,C) :- t(A,B,C).
triplet(B,A,C) :- t(A,B,C).

:- triplet(A,B,C), taxon(D), D != 0, D != A, D != B, D != C, not triplet(A,B,D), not triplet(A,D,C).

:- siblings(A,B), A != 0, taxon(C), C != 0, C != A, C != B, not t(A,B,C).
:- siblings(0,C), triplet(C,_,_).

displayed(0,B,C,D) :- quartet(0,B,C,D,_), triplet(C,D,B).
displayed(A,B,C,D) :- quartet(A,B,C,D,_), triplet(A,B,C), triplet(A,B,D).
displayed(A,B,C,D) :- quartet(A,B,C,D,_), triplet(C,D,A), triplet(C,D,B).

#show t/3.
