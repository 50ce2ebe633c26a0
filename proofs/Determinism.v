(** Deterministic programs. A step of a certificate's system leaves all but the state variables
    free, so its result is unique only up to those: determinism must allow for states that are
    alike without being equal. *)

From Coq Require Import QArith List.
From Diffcost Require Import Runs Syntax Semantics Systems Paper.

Section OneProgram.
  Context {I : Type} (T : program I).

  (** With equality for [alike], a final state has no step, and any other has at most one. *)
  Record deterministic_up_to (alike : config T -> config T -> Prop) : Prop := {
    alike_refl : forall s, alike s s;
    alike_final : forall s t, alike s t -> final T s <-> final T t;
    final_stops : forall s a s', reachable T s -> next T s a s' -> ~ final T s;
    alike_next : forall s a s' t b t', reachable T s -> alike s t ->
      next T s a s' -> next T t b t' -> a = b /\ alike s' t' }.

  Definition deterministic : Prop := exists alike, deterministic_up_to alike.

  Lemma alike_cost {alike s a s1} : deterministic_up_to alike ->
    path (next T) s a s1 -> final T s1 ->
    forall t b, reachable T s -> reachable T t -> alike s t -> run_cost T t b -> a = b.
  Proof.
    intros [_ Hfinal Hstops Hnext].
    induction 1 as [s | s a s' a' s1 Hn _ IH]; intros Hf t b Hs Ht Halike (t1 & Hpath & Hf');
      destruct Hpath as [t | t b t' b' t1 Hn' Hpath].
    - easy.
    - destruct (Hstops _ _ _ Ht Hn'). now apply (Hfinal s t).
    - destruct (Hstops _ _ _ Hs Hn). now apply (Hfinal s t).
    - destruct (Hnext _ _ _ _ _ _ Hs Halike Hn Hn') as [<- Halike']. f_equal.
      apply (IH Hf t'); [exact (reachable_next T Hs Hn) | exact (reachable_next T Ht Hn') | easy |].
      now exists t1.
  Qed.

  Lemma one_cost {x a b} :
    deterministic -> run_cost T (begin T x) a -> run_cost T (begin T x) b -> a = b.
  Proof.
    intros [alike Hd] (s1 & Hpath & Hf).
    apply (alike_cost Hd Hpath Hf); auto using reachable_begin, (alike_refl _ Hd).
  Qed.
End OneProgram.

Section OneSystem.
  Variables (P : problem) (S : system).

  Definition same_state (c d : state) : Prop :=
    fst c = fst d /\ agree (variables S) (snd c) (snd d).

  (** All the steps from a reachable state pay the same, and lead to the same state. *)
  Definition deterministic_system : Prop := forall c a c' b c'',
    reachable (program_of P S) c -> step Any S c a c' -> step Any S c b c'' ->
    a = b /\ same_state c' c''.

  Lemma same_fires {c d t e z d'} : same_state c d -> fires S t e d z d' -> fires S t e c z d'.
  Proof.
    destruct c as [l s]. intros [El Hs] Hfire. destruct Hfire as [s1 cost s' Ht He].
    cbn [fst snd] in *. subst l. apply fire; trivial. intros v Hv. rewrite (Hs v Hv). auto.
  Qed.

  Lemma same_steps {c d z d'} : same_state c d -> step Any S d z d' -> step Any S c z d'.
  Proof.
    intros Hsame [t e H _]. apply (taking _ _ _ _ _ t e); [| easy].
    destruct H; [apply by_itself | eapply after_call]; eauto using same_fires.
  Qed.

  Theorem system_determinism :
    well_formed S -> deterministic_system -> deterministic (program_of P S).
  Proof.
    intros HS Hd. exists same_state. split.
    - easy.
    - intros c d [E _]. cbn. unfold at_exit. now rewrite E.
    - intros c a c' _ Hstep. exact (exit_stops HS Hstep).
    - intros c a c' d b d' Hc Hsame Ha Hb. exact (Hd _ _ _ _ _ Hc Ha (same_steps Hsame Hb)).
  Qed.
End OneSystem.
