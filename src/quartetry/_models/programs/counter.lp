% The ultrametric matrix: m(I,J,V) says M(I,J) = V, for I < J.
{ m(I,J,1..H) } :- pair(I,J), height(H).

% A sequential counter keeps each pair to one value: atmost(I,J,V) says M(I,J) <= V.
atmost(I,J,V) :- m(I,J,V).
atmost(J,I,V) :- m(I,J,V).
atmost(I,J,V+1) :- atmost(I,J,V), height(H), V < H.
:- m(I,J,V), atmost(I,J,V-1).
:- pair(I,J), height(H), not atmost(I,J,H).

% less(I,J,K) says M(I,J) < M(I,K).
less(I,J,K) :- atmost(I,J,V), not atmost(I,K,V), taxon(K), K != I, K != J.

