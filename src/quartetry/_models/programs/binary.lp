% The ultrametric matrix in bits: M(I,J) is the sum of each B with m(I,J,B), for I < J.
bit(1).
bit(2*B) :- bit(B), height(H), 2*B <= H.
1 { m(I,J,B) : bit(B) } :- pair(I,J).
:- pair(I,J), height(H), #sum { B : m(I,J,B) } > H.

set(I,J,B) :- m(I,J,B).
set(J,I,B) :- m(I,J,B).

% less(I,J,K) says M(I,J) < M(I,K): the highest bit that differs decides.
lacks(I,J,K,B) :- set(I,K,B), not set(I,J,B), taxon(J), J != I, J != K.
less(I,J,K) :- lacks(I,J,K,B), not lacks(I,K,J,C) : bit(C), C > B.

