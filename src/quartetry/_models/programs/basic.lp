% The ultrametric matrix: m(I,J,V) says M(I,J) = V, for I < J. Each pair has one value.
1 { m(I,J,V) : V = 1..H } 1 :- pair(I,J), height(H).

at(I,J,V) :- m(I,J,V).
at(J,I,V) :- m(I,J,V).

% less(I,J,K) says M(I,J) < M(I,K).
less(I,J,K) :- at(I,J,V), at(I,K,W), J != K, V < W.

