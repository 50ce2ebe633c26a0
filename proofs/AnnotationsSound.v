(** In an annotation that passes its rules, each measure of a piece means what its name says. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Runs Syntax Semantics Booleans Polynomial Trees Systems.
From Diffcost Require Import Lexicographic Annotations StepsSound.
Import ListNotations.

(** What a piece says about the runs from [c], where [w] gives the values of its variables. *)
Record describes (S : system) (p : piece) (c : state) (w : valuation) : Prop := {
  piece_bounds : forall z, finishes (step Any S) at_exit c z ->
    dead p = false /\ forall s q, bound_of s p = Some q -> 0 <= sign s (eval w q - inject_Z z);
  piece_terminates : present (rank p) = true -> terminates (advances S) c;
  piece_finishes : present (rank p) = true -> present (progress p) = true ->
    exists z, finishes (step Exact S) at_exit c z;
  piece_diverges : dead p = true -> present (progress p) = true -> diverges (advances S) c }.

Section Sound.
  Variables (version : N) (S : system) (A : annotation).
  Hypotheses (HS : well_formed S) (HA : annotation_ok version S A = true).

  Local Notation inside := (inside S A).

  Lemma bounds_sound {c z c'} : path (step Any S) c z c' -> at_exit c' ->
    forall p w, inside p c w -> suffices p (less w z).
  Proof.
    induction 1 as [c | c a c1 b c' Hstep Hpath IH]; intros Hexit p w Hin.
    { now destruct (inside_not_exit HA Hin). }
    pose proof (step_sound HS HA Hin Hstep) as H. destruct Hpath as [| ? ? ? ? ? Hnext].
    - rewrite Z.add_0_r. now destruct H as [[_ ?] | (? & ? & ?%(inside_not_exit HA) & _)].
    - exact (suffices_before H (exit_stops HS Hnext) (IH Hexit)).
  Qed.

  Lemma rank_sound p c w r : inside p c w -> rank p = Some r -> terminates (advances S) c.
  Proof.
    remember (map (eval w) r) as now eqn:E. revert p c w r E.
    induction (descends_well_founded (longest A) now) as [now _ IH]. intros p c w r -> Hin Er.
    constructor. intros c' [z Hstep].
    assert (exists left, lands (S := S) (A := A) p w left c') as [left [[E _] | (p' & w' & Hin' & Hleads)]].
    - destruct Hstep as [H | t e H E]; eexists; [exact (step_sound HS HA Hin H) | right].
      exact (enter_sound HS HA Hin H E).
    - constructor. intros ? [? [H | t e H]]; [destruct (exit_stops HS H E) | destruct (exit_fires_none HS H E)].
    - destruct (leads_rank _ _ _ _ _ Hleads r Er) as (r' & Er' & H).
      exact (IH _ H p' c' w' r' eq_refl Hin' Er').
  Qed.

  Lemma progress_sound {p c w} : inside p c w -> present (progress p) = true ->
    exists z c', step (if dead p then Any else Exact) S c z c'.
  Proof.
    intros (Hp & El & Hw & Hinv & _) (nodes & E & _)%given_true.
    destruct (all_true _ (piece_passes HA Hp)) as (_ & _ & _ & _ & _ & H & Hflat & _). rewrite E in H, Hflat.
    destruct (tree_sound _ _ _ _ _ _ w H Hinv) as (e & k & l & Ha & [Hk _] & Hl); [easy |].
    apply given_true in Hl as (t & Ht%get_in & (Es%N.eqb_eq & Hx & Hc & Hg & _)%all_true).
    destruct c as [here s]. cbn [fst snd] in *. rewrite El, <- Es. do 2 eexists.
    apply (can_fire HS _ t s (image e (choose S (chosen l)))); trivial.
    - apply negb_true_iff in Hflat. destruct (dead p); [auto | rewrite orb_false_r in Hx; auto].
    - intros v Hv. unfold image, choose. rewrite (proj2 (N.ltb_lt _ _) Hv), zeval_var, Hw by easy.
      apply Ha. unfold all_variables, readable. lia.
    - refine (proves_each_sound k e Hk _ _ _ _ Hg). intros v. unfold choose.
      destruct (v <? variables S)%N; [easy | apply (values_integral _ Hc)].
  Qed.

  Lemma diverges_sound : forall p c w,
    inside p c w -> dead p = true -> present (progress p) = true -> diverges (advances S) c.
  Proof.
    cofix rest. intros p c w Hin Hdead Hp.
    destruct (progress_sound Hin Hp) as (z & c' & Hstep). rewrite Hdead in Hstep.
    destruct (step_sound HS HA Hin Hstep) as [(_ & Hlive & _) | (p' & w' & Hin' & Hleads)]; [congruence |].
    apply (goes_on _ _ _ _ (stepping _ _ _ _ Hstep)), (rest p' c' w' Hin'); [| now apply Hleads].
    apply not_false_is_true. intros Hlive%(leads_dead _ _ _ _ _ Hleads). congruence.
  Qed.

  (** A run that terminates meets no dead piece with progress, so its steps are exact. *)
  Lemma finishes_sound c : terminates (advances S) c ->
    forall p w, inside p c w -> present (progress p) = true ->
    exists z, finishes (step Exact S) at_exit c z.
  Proof.
    induction 1 as [c Hnext IH]. intros p w Hin Hp.
    destruct (progress_sound Hin Hp) as (z & c' & Hstep). destruct (dead p) eqn:Hdead.
    { destruct (no_divergence _ c (Acc_intro c Hnext) (diverges_sound p c w Hin Hdead Hp)). }
    pose proof (exact_step Hstep) as Hany.
    destruct (step_sound HS HA Hin Hany) as [[E _] | (p' & w' & Hin' & Hleads)].
    - exists z, c'. auto using path_one.
    - destruct (IH c' (ex_intro _ z (stepping _ _ _ _ Hany)) p' w' Hin') as [rest H]; [now apply Hleads |].
      exists (z + rest)%Z. eauto using finishes_after, path_one.
  Qed.

  Theorem annotation_sound p c w : inside p c w -> describes S p c w.
  Proof.
    intros Hin. assert (H : present (rank p) = true -> terminates (advances S) c).
    { intros (r & E & _)%given_true. eauto using rank_sound. }
    split; [| easy | eauto using finishes_sound | eauto using diverges_sound].
    intros z (c' & Hpath & Hexit). exact (bounds_sound Hpath Hexit p w Hin).
  Qed.
End Sound.
