answer(T,X) :- high(T,X), high(T+1,X), high(T+2,X).
#show answer/2.
