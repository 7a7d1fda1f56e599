% Can unnamed successors complete an element's number restrictions within one merge group?
%
% The centre has some fixed neighbours: its parent, or the individuals that it is related to.
% Only their counts matter. Each further successor that it may need has a slot.
%
% Input facts:
%   slot(S)            there is room for a successor
%   serves(S,G,T)      slot S is kept for the at-least with the guard G and the tally T
%   slot(S,P)          slot S is used only after slot P, its twin
%   visible(N)         the centre's name N is a guard, or a successor can see it
%   role(R)            a successor's edge can have the role R
%   sub_role(R,Q)      R is a sub-role of Q
%   tally(T,R)         a neighbour is in the tally T if its edge has every such R ...
%   filler(T,N)        ... and it has the name N, if there is one
%   at_least(G,K,T)    a centre with the name G has at least K neighbours in T
%   at_most(G,K,T)     a centre with the name G has at most K neighbours in T
%
% Assumptions fix has(centre,N) and fixed(T,K). Each lemma about successors is added as a constraint on every slot.

#defined serves/3. #defined slot/2. #defined sub_role/2. #defined filler/2.
#defined at_least/3. #defined at_most/3. #defined visible/1.

% The centre has some names, and at least K of its fixed neighbours are in the tally T.
{ has(centre,N) } :- visible(N).
{ fixed(T,1..K) } :- at_least(_,K,T).
{ fixed(T,1..K+1) } :- at_most(_,K,T).
:- fixed(T,K), K > 1, not fixed(T,K-1).

% A slot that is in use has roles, closed under the hierarchy, and marks: the fillers that counting reads.
{ on(S) } :- slot(S).
{ edge(S,R) } :- on(S), role(R).
{ has(S,N) } :- on(S), filler(_,N).
:- edge(S,R), sub_role(R,Q), not edge(S,Q).

% The tallies in which a successor counts.
counts(S,T) :- on(S), tally(T,_), edge(S,R) : tally(T,R); has(S,N) : filler(T,N).

% A slot is used only for its own at-least, and twins are filled in order.
:- on(S), serves(S,G,T), not has(centre,G).
:- on(S), serves(S,G,T), not counts(S,T).
:- on(S), slot(S,P), not on(P).

% The restrictions of the centre hold.
:- at_least(G,K,T), has(centre,G), #count { I,fixed : fixed(T,I); S,slot : counts(S,T) } < K.
:- at_most(G,K,T), has(centre,G), #count { I,fixed : fixed(T,I); S,slot : counts(S,T) } > K.

% Prefer cheap successors: no restriction that is not assumed, and then no needless mark or role.
#heuristic has(centre,N) : visible(N). [3,false]
mark(S,N) :- serves(S,_,T), filler(T,N).
role(S,R) :- serves(S,_,T), tally(T,R).
role(S,Q) :- role(S,R), sub_role(R,Q).
#heuristic has(S,N) : slot(S), filler(_,N), not mark(S,N). [2,false]
#heuristic edge(S,R) : slot(S), role(R), not role(S,R). [2,false]

#show on/1. #show edge/2. #show has/2.
