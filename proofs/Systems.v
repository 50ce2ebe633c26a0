(** The rule [problem], and what it says about steps. *)

From Coq Require Import QArith List Bool Lia.
From Diffcost Require Import Runs Syntax Semantics Booleans Polynomial Trees.
Import ListNotations.

(** Whether a certificate of this version may use what format 1 lacks. *)
Definition since_second (version : N) : bool := (2 <=? version)%N.

(** The number of variables that a transition may read. *)
Definition readable (S : system) : N := (variables S + choices S)%N.

(** Values for distinct state variables. *)
Fixpoint assignments_ok (S : system) (ok : poly -> bool) (l : list (N * poly)) : bool :=
  match l with
  | [] => true
  | (v, p) :: rest =>
      all [ok p; assignments_ok S ok rest; (v <? variables S)%N; negb (present (assigned rest v))]
  end.

Definition transition_ok (S : system) (t : transition) : bool := all [
  negb (source t =? 1)%N;
  forallb (below (readable S)) (guard t);
  assignments_ok S (integral_below (readable S)) (updates t);
  integral_below (readable S) (pays t);
  (source t <? locations S)%N; (target t <? locations S)%N].

Definition system_ok (P : problem) (S : system) : bool := all [
  forallb (transition_ok S) (transitions S);
  (inputs P <=? variables S)%N; (2 <=? locations S)%N].

Definition instruction_ok (n : N) (i : instruction) : bool :=
  match i with
  | Assign v p => (v <? n)%N && integral_below n p
  | Choose v => (v <? n)%N
  | Apply v a => (v <? n)%N && forallb (integral_below n) (snd a)
  | Equate a p => integral_below n p && forallb (integral_below n) (snd a)
  | Assume p | Pay p => integral_below n p
  end.

Definition outputs (c : call) : list N := cost_to c :: map fst (results_to c).

(** A block's code, after a choice for all that its call sets. *)
Definition unpaired_code (b : block) : list instruction :=
  match calling b with Some c => map Choose (outputs c) | None => [] end ++ code b.

Definition block_ok (n : N) (b : block) : bool := all [
  forallb (instruction_ok n) (unpaired_code b);
  forallb (fun exit => forallb (integral_below n) (snd exit)) (exits b);
  whenever (calling b) (fun c => forallb (integral_below n) (arguments c))].

Definition program_ok (G : program) : bool := forallb (block_ok (width G)) (blocks G).

Definition model_ok (M : shared_model) : bool := program_ok (old_program M) && program_ok (new_program M).

Definition problem_ok (P : problem) : bool := all [
  forallb (system_ok P) (systems P);
  (1 <=? size (systems P))%N; (size (systems P) <=? 2)%N;
  forallb (forallb (below (inputs P))) (regions P);
  whenever (shared P) (fun model => all [
    model_ok (fst model); forallb (fun p => model_ok (bodies p)) (snd model); (size (systems P) =? 2)%N])].

Definition well_formed (S : system) : Prop := forallb (transition_ok S) (transitions S) = true.

Lemma problem_sound {P S} : problem_ok P = true -> In S (systems P) ->
  well_formed S /\ (inputs P <= variables S)%N.
Proof.
  intros [H _]%all_true HS.
  now destruct (all_true _ (forallb_in H HS)) as (? & ?%N.leb_le & _).
Qed.

Lemma model_sound {M} : model_ok M = true -> forall r, program_ok (program_for M r) = true.
Proof. now intros [? ?]%andb_prop []. Qed.

Lemma shared_sound {P M Ps} : problem_ok P = true -> shared P = Some (M, Ps) ->
  model_ok M = true /\ forall p, In p Ps -> model_ok (bodies p) = true.
Proof.
  intros (_ & _ & _ & _ & H & _)%all_true E. rewrite E in H.
  apply all_true in H as (? & H & _). split; [easy |]. intros p. exact (forallb_in H).
Qed.

Lemma assignments_sound {S ok l v p} :
  assignments_ok S ok l = true -> assigned l v = Some p -> ok p = true.
Proof.
  induction l as [| [w q] l IH]; [easy |]. intros (Hq & Hl & _)%all_true. simpl.
  destruct (w =? v)%N; [congruence | auto].
Qed.

Section Steps.
  Context {S : system} (HS : well_formed S).

  Lemma transition_sound {t} : In t (transitions S) ->
    source t <> 1%N /\ forallb (below (readable S)) (guard t) = true /\
    integral (pays t) = true /\ below (readable S) (pays t) = true /\
    (forall v, integral (updated t v) = true) /\
    (forall v, (v < variables S)%N -> below (readable S) (updated t v) = true).
  Proof.
    intros Ht. destruct (all_true _ (forallb_in HS Ht))
      as (?%negb_true_iff%N.eqb_neq & ? & Hu & [? ?]%andb_prop & _).
    repeat split; trivial; intros v; unfold updated; destruct (assigned (updates t) v) eqn:E;
      try (now destruct (andb_prop _ _ (assignments_sound Hu E))); [easy |].
    intros. simpl. rewrite !andb_true_r. apply N.ltb_lt. unfold readable. lia.
  Qed.

  (** A transition whose guard holds can be taken, as its updates and cost are integers. *)
  Lemma can_fire k t s e :
    In t (transitions S) -> (k = Exact -> is_exact t = true) ->
    agree (variables S) s e -> holds e (guard t) ->
    step k S (source t, s) (zeval e (pays t)) (target t, image e (updated t)).
  Proof.
    intros Ht ? ? ?. destruct (transition_sound Ht) as (_ & _ & ? & _ & ? & _).
    apply (fire _ _ t s e); auto; intros; symmetry; now apply zeval_integral.
  Qed.

  Lemma exit_stops {k c z c'} : step k S c z c' -> ~ at_exit c.
  Proof. intros [t s e cost s' Ht]. apply (transition_sound Ht). Qed.
End Steps.

Lemma exact_step {S c z c'} : step Exact S c z c' -> step Any S c z c'.
Proof. intros []. now apply (fire _ _ t s e). Qed.

Lemma exact_finishes {S c z} :
  finishes (step Exact S) at_exit c z -> finishes (step Any S) at_exit c z.
Proof.
  intros (c' & H & Hf). exists c'. split; [clear Hf | easy].
  induction H; econstructor; eauto using exact_step.
Qed.

Lemma exact_measures {P x m} : measures Exact P x m -> measures Any P x m.
Proof.
  unfold measures, costs. destruct (systems P) as [| ? [| ? []]]; auto using exact_finishes.
  intros (a & b & ? & ? & ?). exists a, b. auto using exact_finishes.
Qed.
