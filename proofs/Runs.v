(** Runs and their cost, for any set of states. A step pays an integer of either sign. *)

From Coq Require Import ZArith Lia.
Local Open Scope Z_scope.

Section Runs.
  Context {state : Type} (step : state -> Z -> state -> Prop).

  (** Finitely many steps, and what they pay in all. *)
  Inductive path : state -> Z -> state -> Prop :=
  | path_nil s : path s 0 s
  | path_cons s a s' b s'' : step s a s' -> path s' b s'' -> path s (a + b) s''.

  (** Some run from [s] reaches a final state, and pays [cost] on the way. *)
  Definition finishes (final : state -> Prop) (s : state) (cost : Z) : Prop :=
    exists s', path s cost s' /\ final s'.

  (** Every run from [s] comes to an end: it finishes, or gets stuck. *)
  Definition terminates : state -> Prop := Acc (fun s' s => exists cost, step s cost s').

  Definition infinite_run (run : nat -> state) : Prop :=
    forall i, exists cost, step (run i) cost (run (S i)).

  Lemma no_infinite_run run : terminates (run O) -> ~ infinite_run run.
  Proof.
    intros H Hrun. remember (run O) as s eqn:E. revert E. generalize O.
    induction H as [s _ IH]. intros i ->. exact (IH _ (Hrun i) (S i) eq_refl).
  Qed.

  (** Some run from [s] is infinite. To list its states as a function would take an axiom of
      choice, so the run is given step by step. *)
  CoInductive diverges (s : state) : Prop :=
  | goes_on cost s' : step s cost s' -> diverges s' -> diverges s.

  Lemma infinite_run_diverges run : infinite_run run -> forall i, diverges (run i).
  Proof. intros H. cofix rest. intros i. destruct (H i) as [cost Hs]. exact (goes_on _ _ _ Hs (rest _)). Qed.

  Lemma no_divergence s : terminates s -> ~ diverges s.
  Proof. induction 1 as [s _ IH]. intros [cost s' Hs H]. exact (IH s' (ex_intro _ cost Hs) H). Qed.

  Lemma path_one s a s' : step s a s' -> path s a s'.
  Proof. intros H. rewrite <- (Z.add_0_r a). econstructor; [exact H | constructor]. Qed.

  Lemma path_app s a s' b s'' : path s a s' -> path s' b s'' -> path s (a + b) s''.
  Proof.
    induction 1; intros; [assumption |]. rewrite <- Z.add_assoc. econstructor; eauto.
  Qed.

  Lemma finishes_after final s a s' b :
    path s a s' -> finishes final s' b -> finishes final s (a + b).
  Proof. intros H (s'' & Hp & Hf). exists s''. eauto using path_app. Qed.
End Runs.
