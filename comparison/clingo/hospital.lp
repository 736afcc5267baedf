patient(0..keys-1).
gvs(T,X) :- gcm(T,X), gbol(T,X).
st(T-1,X,us) :- bca(T,X), T > 0.
st(T+1,X,us) :- patient(X), T = 0..last-1, not gvs(T,X), not st(T,X,us).
st(T+1,X,ic) :- st(T,X,us), not gvs(T,X), T < last.
answer(T-2,X) :- st(T,X,ic), T >= 2.
#show answer/2.
