(** The rule [problem], and what it says about steps. *)

From Coq Require Import QArith List Bool Lia.
From Diffcost Require Import Runs Syntax Semantics Booleans Polynomial Trees.
Import ListNotations.

(** The number of variables that a transition may read. *)
Definition readable (S : system) : N := (variables S + choices S)%N.

(** Values for distinct state variables. *)
Fixpoint assignments_ok (S : system) (ok : poly -> bool) (l : list (N * poly)) : bool :=
  match l with
  | [] => true
  | (v, p) :: rest =>
      all [ok p; assignments_ok S ok rest; (v <? variables S)%N; negb (present (assigned rest v))]
  end.

Definition marked (t : transition) : bool := enters t || present (resumes t) || present (returns t).

Definition has_calls (S : system) : bool := existsb marked (transitions S).

Definition marks_ok (S : system) (t : transition) : bool :=
  let mark_ok (m : N * list poly) := forallb (integral_below (readable S)) (snd m) in all [
    implb (marked t) (negb (is_exact t));
    implb (enters t) (negb (present (resumes t)) && negb (target t =? 1)%N);
    implb (present (returns t)) (target t =? 1)%N;
    whenever (resumes t) mark_ok; whenever (returns t) mark_ok].

Definition transition_ok (S : system) (t : transition) : bool := all [
  negb (source t =? 1)%N;
  forallb (below (readable S)) (guard t);
  assignments_ok S (integral_below (readable S)) (updates t);
  integral_below (readable S) (pays t);
  marks_ok S t;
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

Lemma unmarked {t} : marked t = false -> enters t = false /\ resumes t = None.
Proof. unfold marked. now destruct (enters t), (resumes t). Qed.

Lemma none_marked {S t} : has_calls S = false -> In t (transitions S) -> marked t = false.
Proof.
  intros H Ht. apply not_true_is_false. intros E.
  enough (has_calls S = true) by congruence. apply existsb_exists. eauto.
Qed.

Lemma fires_listed {S t e c z c'} : fires S t e c z c' -> In t (transitions S).
Proof. now intros []. Qed.

Lemma takes_fires {S t e c z c'} : takes S t e c z c' -> exists last, fires S t e c last c'.
Proof. intros []; eauto. Qed.

(** In a system without calls, each step of either sort is one transition's. *)
Theorem without_calls {S c z c'} : has_calls S = false ->
  (step Any S c z c' <-> exists t e, fires S t e c z c') /\ (advances S c z c' <-> step Any S c z c').
Proof.
  intros HS.
  pose proof (fun t e c z c' (H : fires S t e c z c') => unmarked (none_marked HS (fires_listed H))) as Hplain.
  split; split.
  - intros [t e [? ? ? ? ? ? | t0 e0 ? ? ? ? ? ? ? ? ? [? _]%Hplain] _]; [eauto | congruence].
  - intros (t & e & H). destruct (Hplain _ _ _ _ _ H). now apply (taking _ _ _ _ _ t e); [apply by_itself |].
  - intros [| t e [? _]%Hplain]; [easy | congruence].
  - apply stepping.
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

  Lemma marks_sound {t} : In t (transitions S) ->
    (is_exact t = true -> marked t = false) /\
    (enters t = true -> resumes t = None /\ target t <> 1%N) /\
    (target t <> 1%N -> returns t = None) /\
    forall m, resumes t = Some m \/ returns t = Some m -> forallb (integral_below (readable S)) (snd m) = true.
  Proof.
    intros Ht. destruct (all_true _ (forallb_in HS Ht))
      as (_ & _ & _ & _ & (Hexact & Henters & Hreturns & Hm & Hm' & _)%all_true & _).
    split; [| split; [| split]].
    - now destruct (marked t), (is_exact t).
    - intros E. rewrite E in Henters. now destruct (resumes t), (N.eqb_spec (target t) 1).
    - now destruct (returns t), (N.eqb_spec (target t) 1).
    - intros m [E | E]; [now rewrite E in Hm | now rewrite E in Hm'].
  Qed.

  (** An unmarked transition whose guard holds can be taken, as its updates and cost are integers. *)
  Lemma can_fire k t s e :
    In t (transitions S) -> is_exact t = true \/ k = Any /\ has_calls S = false ->
    agree (variables S) s e -> holds e (guard t) ->
    step k S (source t, s) (zeval e (pays t)) (target t, image e (updated t)).
  Proof.
    intros Ht Hk ? ?. destruct (transition_sound Ht) as (_ & _ & ? & _ & ? & _).
    assert (marked t = false) as [? ?]%unmarked.
    { destruct Hk as [? | [_ Hflat]]; [now apply (marks_sound Ht) | exact (none_marked Hflat Ht)]. }
    apply (taking _ _ _ _ _ t e); [| now destruct Hk as [| [-> _]]].
    apply by_itself; trivial. apply fire; auto; intros; symmetry; now apply zeval_integral.
  Qed.

  Lemma exit_fires_none {t e c z c'} : fires S t e c z c' -> ~ at_exit c.
  Proof. intros [s cost s' Ht]. apply (transition_sound Ht). Qed.

  Lemma exit_stops {k c z c'} : step k S c z c' -> ~ at_exit c.
  Proof. intros [t e [? H]%takes_fires _]. exact (exit_fires_none H). Qed.
End Steps.

Lemma exact_step {S c z c'} : step Exact S c z c' -> step Any S c z c'.
Proof. intros [t e]. now apply (taking _ _ _ _ _ t e). Qed.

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
