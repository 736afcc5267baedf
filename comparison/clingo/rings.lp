answer(T,A,B,C) :- transfer(T,A,B), transfer(T+1,B,C), transfer(T+2,C,A).
#show answer/4.
