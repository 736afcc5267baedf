in_time(T,O) :- order(T,O), ship(U,O), T < U, U <= T+100.
answer(T,O) :- order(T,O), not in_time(T,O), T <= last-100.
#show answer/2.
