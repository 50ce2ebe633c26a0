(** The rules for annotations. StepsSound.v and AnnotationsSound.v prove what they ensure. *)

From Coq Require Import QArith List Bool.
From Diffcost Require Import Syntax Semantics Booleans Polynomial Terms Trees Systems.
Import ListNotations.

Definition signed (s : side) (p : poly) : poly := match s with Upper => p | Lower => neg p end.

Definition bound_of (s : side) : piece -> option poly :=
  match s with Upper => potential | Lower => anti_potential end.

Definition reserve_of (s : side) : piece -> poly :=
  match s with Upper => reserve | Lower => anti_reserve end.

(** The part of a piece's potential or anti-potential that pays for [t] and what follows. *)
Definition share (s : side) (p : piece) (t : transition) (whole : poly) : poly :=
  if enters t then norm (reserve_of s p) else
  if present (resumes t) then sub (norm whole) (norm (reserve_of s p)) else norm whole.

Fixpoint descent_ok (k : context) (after : N -> poly) (d : descent)
    (rest : list combination) (now next : list poly) : bool :=
  let fall := sub (norm (hd [] now)) (subst after (hd [] next)) in
  match rest with
  | [] => proves k (sub fall (const 1)) (falls d) && proves k (norm (hd [] now)) (bounded d)
  | c :: rest => proves k fall c && descent_ok k after d rest (tl now) (tl next)
  end.

(** The rules [potential] and [anti-potential]; [next] is the value after the step. *)
Definition potentials_ok (k : context) (from : piece) (t : transition) (l : step_leaf)
    (next : side -> option poly) : bool :=
  let one s proof :=
    whenever (bound_of s from) (fun now => given (next s) (fun next =>
      given proof (proves k (signed s (sub (sub (share s from t now) (norm (pays t))) next))))) in
  one Upper (potential_by l) && one Lower (anti_potential_by l).

Section Annotation.
  Variables (version : N) (S : system) (A : annotation).

  Definition all_variables : N := (readable S + ghosts A)%N.

  Definition piece_variable (v : N) : bool :=
    ((v <? variables S) || ((readable S <=? v) && (v <? all_variables)))%N.

  Definition after (t : transition) (a : arrival) (v : N) : poly :=
    if (v <? readable S)%N then updated t v else or_zero (ghost_values a) (v - readable S).

  Definition ensured (procedure : N) : list poly :=
    match get (ensures A) procedure with Some l => l | None => [] end.

  (** What the procedure in a mark ensures of the mark's values. *)
  Definition ensured_of (mark : option (N * list poly)) : list poly :=
    match mark with Some (procedure, l) => map (subst (or_zero l)) (ensured procedure) | None => [] end.

  Definition ensures_ok (t : transition) (k : context) (l : step_leaf) : bool :=
    implb (present (returns t)) (pairwise (proves k) (ensured_of (returns t)) (ensures_by l)) &&
    (since_second version || is_empty (ensures_by l)).

  Definition step_ok (from : piece) (t : transition) (k : context) (l : step_leaf) : bool :=
    ensures_ok t k l &&
    match to l with
    | None => all [(target t =? 1)%N; negb (dead from); potentials_ok k from t l (fun _ => Some [])]
    | Some a => given (get (pieces A) (entered a)) (fun next => all [
        (target t =? location next)%N;
        implb (dead from) (dead next);
        implb (present (progress from)) (present (progress next));
        values_ok (ghosts A) (scope k) (ghost_values a);
        proves_each k (after t a) (invariant next) (inside_by a);
        confirms (known_terms k) (after t a) (piece_terms next);
        dead next ||
          potentials_ok k from t l (fun s => option_map (subst (after t a)) (bound_of s next));
        whenever (rank from) (fun now => given (rank next) (fun next =>
          given (rank_by l) (fun d => descent_ok k (after t a) d (kept d) now next)))])
    end.

  Definition choose (l : list poly) (v : N) : poly :=
    if (v <? variables S)%N then var v else or_zero l (v - variables S).

  Definition progress_ok (from : piece) (k : context) (l : take_leaf) : bool :=
    given (get (transitions S) (taken l)) (fun t => all [
      (source t =? location from)%N; is_exact t || (dead from && since_second version);
      values_ok (choices S) (scope k) (chosen l);
      proves_each k (choose (chosen l)) (guard t) (guard_by l)]).

  Definition piece_ok (p : piece) : bool := all [
    negb (location p =? 1)%N;
    forallb (over piece_variable) (invariant p);
    forallb (fun s => whenever (bound_of s p) (over piece_variable)) [Upper; Lower];
    whenever (rank p) (forallb (over piece_variable));
    pairwise (fun t => tree_ok version (step_ok p t) all_variables
        (invariant p ++ guard t ++ ensured_of (resumes t)) (piece_terms p))
      (filter (fun t => source t =? location p)%N (transitions S)) (steps p);
    whenever (progress p) (tree_ok version (progress_ok p) all_variables (invariant p) []);
    implb (present (progress p)) (negb (has_calls S));
    forallb (known_over piece_variable) (piece_terms p);
    over piece_variable (reserve p); over piece_variable (anti_reserve p);
    forallb (fun '(t, value) => term_ok t && integral value) (piece_terms p);
    since_second version || all [is_empty (piece_terms p); is_empty (reserve p); is_empty (anti_reserve p)];
    (location p <? locations S)%N].

  Definition annotation_ok : bool :=
    forallb piece_ok (pieces A) && (since_second version || is_empty (ensures A)).
End Annotation.
