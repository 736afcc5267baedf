on(T,X) :- set(T,X).
on(T+1,X) :- on(T,X), not reset(T+1,X), T < last.
answer(T,X) :- on(T,X), probe(T,X).
#show answer/2.
