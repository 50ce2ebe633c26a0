(** In an annotation that passes its rules, each measure of a piece means what its name says. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Runs Syntax Semantics Booleans Polynomial Trees Systems.
From Diffcost Require Import Lexicographic Annotations.
Import ListNotations.

Definition sign (s : side) (q : Q) : Q := match s with Upper => q | Lower => - q end.

Lemma eval_signed e s p : eval e (signed s p) == sign s (eval e p).
Proof. destruct s; [easy | apply eval_neg]. Qed.

Lemma potentials_sound {k from t l next e s now} :
  potentials_ok k from t l next = true -> holds e (facts k) -> bound_of s from = Some now ->
  exists q, next s = Some q /\ 0 <= sign s (eval e now - eval e (pays t) - eval e q).
Proof.
  intros [HU HL]%andb_prop He E.
  destruct s; [rename HU into H | rename HL into H]; rewrite E in H;
    apply given_true in H as (q & Eq & (c & _ & H%(proves_sound k e He))%given_true);
    exists q; cbn [signed sign] in *; now autorewrite with eval in H.
Qed.

Lemma descent_sound {k after d e e'} :
  holds e (facts k) -> (forall v, eval e (after v) == inject_Z (e' v)) ->
  forall rest n now next, descent_ok k after d rest now next = true ->
  (length now <= n)%nat -> (length next <= n)%nat ->
  descends n (map (eval e') next) (map (eval e) now).
Proof.
  intros He Hi.
  assert (Hhd : forall e l, hd 0 (map (eval e) l) = eval e (hd [] l)) by now intros ? [].
  assert (Htl : forall e l, tl (map (eval e) l) = map (eval e) (tl l)) by now intros ? [].
  induction rest as [| c rest IH]; intros n now next [H1%(proves_sound k e He) H2]%andb_prop Hn Hm;
    autorewrite with eval in H1; rewrite (eval_subst _ _ _ _ Hi) in H1.
  - apply (proves_sound k e He) in H2. rewrite eval_norm in H2. destruct n.
    + destruct now, next; simpl in *; lia || lra.
    + left. rewrite !Hhd. lra.
  - destruct n.
    + apply (IH O _ _ H2); destruct now, next; simpl in *; lia.
    + right. rewrite !Hhd, !Htl. split; [lra |].
      apply IH; trivial; destruct now, next; simpl in *; lia.
Qed.

(** What a piece says about the runs from [c], where [w] gives the values of its variables. *)
Record describes (S : system) (p : piece) (c : state) (w : valuation) : Prop := {
  piece_bounds : forall z, finishes (step Any S) at_exit c z ->
    dead p = false /\ forall s q, bound_of s p = Some q -> 0 <= sign s (eval w q - inject_Z z);
  piece_terminates : present (rank p) = true -> terminates (step Any S) c;
  piece_finishes : present (rank p) = true -> present (progress p) = true ->
    exists z, finishes (step Exact S) at_exit c z;
  piece_diverges : dead p = true -> present (progress p) = true -> diverges (step Any S) c }.

Section Sound.
  Variables (version : N) (S : system) (A : annotation).
  Hypotheses (HS : well_formed S) (HA : annotation_ok version S A = true).

  Definition inside (p : piece) (c : state) (w : valuation) : Prop :=
    In p (pieces A) /\ fst c = location p /\
    agree (variables S) (snd c) w /\ holds w (invariant p).

  Let rank_length p := match rank p with Some r => length r | None => O end.
  Let longest := list_max (map rank_length (pieces A)).

  Lemma rank_short {p r} : In p (pieces A) -> rank p = Some r -> (length r <= longest)%nat.
  Proof.
    intros Hp E. assert (H := proj1 (list_max_le (map rank_length (pieces A)) _) (le_n _)).
    rewrite Forall_map, Forall_forall in H. specialize (H p Hp).
    unfold rank_length at 1 in H. now rewrite E in H.
  Qed.

  Lemma inside_not_exit {p c w} : inside p c w -> ~ at_exit c.
  Proof.
    intros (Hp & E & _). unfold at_exit. rewrite E.
    now destruct (all_true _ (forallb_in HA Hp)) as [?%negb_true_iff%N.eqb_neq _].
  Qed.

  (** A step from a piece reaches a leaf, whose valuation stands for both the piece's values and
      the step's. *)
  Lemma step_reaches_leaf {p c w z c'} : inside p c w -> step Any S c z c' ->
    exists t e k l, In t (transitions S) /\ step_ok S A p t k l = true /\ holds e (facts k) /\
      (forall q, over (piece_variable S A) q = true -> eval w q = eval e q) /\
      inject_Z z == eval e (pays t) /\ fst c' = target t /\
      forall v, (v < variables S)%N -> inject_Z (snd c' v) == eval e (updated t v).
  Proof.
    intros (Hp & El & Hw & Hinv) Hstep. destruct Hstep as [t s e cost s' Ht _ He Hg Hc Hu].
    destruct (all_true _ (forallb_in HA Hp)) as (_ & Hscope & _ & _ & Htrees & _).
    destruct (transition_sound HS Ht) as (_ & Hgb & _ & Hcb & _ & Hub).
    destruct (pairwise_in Htrees (a := t)) as [nodes Htree].
    { apply filter_In. split; [easy | now apply N.eqb_eq]. }
    set (both := fun v => if (v <? readable S)%N then e v else w v).
    assert (Hstep : forall e', agree (all_variables S A) both e' -> agree (readable S) e e').
    { intros e' Ha v Hv. rewrite <- Ha by (unfold all_variables; lia).
      unfold both. now rewrite (proj2 (N.ltb_lt _ _) Hv). }
    assert (Hpiece : forall e', agree (all_variables S A) both e' ->
      forall q, over (piece_variable S A) q = true -> eval w q = eval e' q).
    { intros e' Ha q Hq. apply (eval_over _ _ _ _ Hq). intros v. unfold piece_variable.
      rewrite orb_true_iff, andb_true_iff, !N.ltb_lt, N.leb_le. intros Hv.
      rewrite <- Ha by (unfold all_variables, readable in *; lia).
      unfold both. destruct (N.ltb_spec v (readable S)); [| easy].
      rewrite <- Hw, <- He by lia. easy. }
    destruct (tree_sound _ _ _ _ both Htree) as (e' & k & l & Ha & Hk & Hl).
    { apply holds_app; [| now apply (holds_below Hgb (Hstep both (fun _ _ => eq_refl)))].
      intros q Hq. rewrite <- (Hpiece both (fun _ _ => eq_refl) q (forallb_in Hscope Hq)). auto. }
    exists t, e', k, l. rewrite <- (eval_below Hcb (Hstep _ Ha)). repeat split; auto.
    intros v Hv. rewrite <- (eval_below (Hub v Hv) (Hstep _ Ha)). now apply Hu.
  Qed.

  Record leads (p : piece) (w : valuation) (z : Z) (p' : piece) (w' : valuation) : Prop := {
    leads_dead : dead p' = false -> dead p = false;
    leads_progress : present (progress p) = true -> present (progress p') = true;
    leads_bound : dead p' = false -> forall s q, bound_of s p = Some q ->
      exists q', bound_of s p' = Some q' /\ 0 <= sign s (eval w q - inject_Z z - eval w' q');
    leads_rank : forall r, rank p = Some r ->
      exists r', rank p' = Some r' /\ descends longest (map (eval w') r') (map (eval w) r) }.

  Lemma step_sound {p c w z c'} : inside p c w -> step Any S c z c' ->
    (at_exit c' /\ dead p = false /\
     forall s q, bound_of s p = Some q -> 0 <= sign s (eval w q - inject_Z z)) \/
    exists p' w', inside p' c' w' /\ leads p w z p' w'.
  Proof.
    intros Hin Hstep.
    destruct (step_reaches_leaf Hin Hstep) as (t & e & k & l & Ht & H & Hk & Hw & Hz & Hl & Hu).
    destruct Hin as [Hp _]. destruct (all_true _ (forallb_in HA Hp)) as (_ & _ & Hb & Hr & _).
    assert (Hbound : forall s q, bound_of s p = Some q -> eval w q = eval e q).
    { intros s q E. apply Hw. apply andb_prop in Hb as [HU [HL _]%andb_prop].
      destruct s; [now rewrite E in HU | now rewrite E in HL]. }
    unfold step_ok in H. destruct (to l) as [a |]; [right | left].
    - apply given_true in H as (p' & Hp'%get_in & H).
      apply all_true in H as (El%N.eqb_eq & Hdead & Hprogress & Hg & Hinv & Hpot & Hrank & _).
      assert (Hi : forall v, integral (after S t a v) = true).
      { intros v. unfold after. destruct (v <? readable S)%N;
          [apply (transition_sound HS Ht) | apply (values_integral _ Hg)]. }
      exists p', (image e (after S t a)). split; [repeat split | split]; trivial.
      + congruence.
      + intros v Hv. apply inject_Z_injective. unfold image. rewrite <- zeval_integral by easy.
        unfold after, readable. destruct (N.ltb_spec v (variables S + choices S)); [auto | lia].
      + apply (proves_each_sound k e Hk _ _ _ Hi Hinv).
      + intros E. rewrite E in Hdead. now destruct (dead p).
      + intros E. now rewrite E in Hprogress.
      + intros E s q Eq. rewrite E in Hpot.
        destruct (potentials_sound Hpot Hk Eq) as (next & Enext & H).
        destruct (bound_of s p') as [q' |]; [injection Enext as <- | easy].
        exists q'. split; [easy |]. rewrite (Hbound _ _ Eq).
        pose proof (eval_image e _ q' Hi). destruct s; cbn [sign] in *; lra.
      + intros r E. rewrite E in Hrank, Hr.
        apply given_true in Hrank as (r' & E' & (d & _ & H)%given_true).
        exists r'. split; [easy |].
        rewrite (map_ext_in (eval w) (eval e)) by (intros q Hq; apply Hw, (forallb_in Hr Hq)).
        apply (descent_sound Hk (fun v => zeval_integral e _ (Hi v)) _ _ _ _ H (rank_short Hp E) (rank_short Hp' E')).
    - apply all_true in H as (El%N.eqb_eq & Hdead%negb_true_iff & Hpot & _).
      split; [unfold at_exit; congruence |]. split; [easy |]. intros s q Eq.
      destruct (potentials_sound Hpot Hk Eq) as (next & [= <-] & H).
      rewrite (Hbound _ _ Eq). destruct s; cbn [sign eval] in *; lra.
  Qed.

  Lemma bounds_sound {c z c'} : path (step Any S) c z c' -> at_exit c' ->
    forall p w, inside p c w ->
    dead p = false /\ forall s q, bound_of s p = Some q -> 0 <= sign s (eval w q - inject_Z z).
  Proof.
    induction 1 as [c | c a c1 b c' Hstep Hpath IH]; intros Hexit p w Hin.
    { now destruct (inside_not_exit Hin). }
    destruct (step_sound Hin Hstep) as [[E H] | (p' & w' & Hin' & Hleads)].
    - destruct Hpath as [| ? ? ? ? ? Hnext]; [now rewrite Z.add_0_r |].
      now destruct (exit_stops HS Hnext).
    - destruct (IH Hexit _ _ Hin') as [Hlive Hnext]. split; [now apply Hleads |]. intros s q E.
      destruct (leads_bound _ _ _ _ _ Hleads Hlive s q E) as (q' & E'%Hnext & H).
      rewrite inject_Z_plus. destruct s; cbn [sign] in *; lra.
  Qed.

  Lemma rank_sound p c w r : inside p c w -> rank p = Some r -> terminates (step Any S) c.
  Proof.
    remember (map (eval w) r) as now eqn:E. revert p c w r E.
    induction (descends_well_founded longest now) as [now _ IH]. intros p c w r -> Hin Er.
    constructor. intros c' [z Hstep].
    destruct (step_sound Hin Hstep) as [[E _] | (p' & w' & Hin' & Hleads)].
    - constructor. intros ? [? Hnext]. now destruct (exit_stops HS Hnext).
    - destruct (leads_rank _ _ _ _ _ Hleads r Er) as (r' & Er' & H).
      exact (IH _ H p' c' w' r' eq_refl Hin' Er').
  Qed.

  Lemma progress_sound {p c w} : inside p c w -> present (progress p) = true ->
    exists z c', step (if dead p then Any else Exact) S c z c'.
  Proof.
    intros (Hp & El & Hw & Hinv) (nodes & E & _)%given_true.
    destruct (all_true _ (forallb_in HA Hp)) as (_ & _ & _ & _ & _ & H & _). rewrite E in H.
    destruct (tree_sound _ _ _ _ w H Hinv) as (e & k & l & Ha & Hk & Hl).
    apply given_true in Hl as (t & Ht%get_in & (Es%N.eqb_eq & Hx & Hc & Hg & _)%all_true).
    destruct c as [here s]. cbn [fst snd] in *. rewrite El, <- Es. do 2 eexists.
    apply (can_fire HS _ t s (image e (choose S (chosen l)))); trivial.
    - destruct (dead p); [easy | now rewrite orb_false_r in Hx].
    - intros v Hv. unfold image, choose. rewrite (proj2 (N.ltb_lt _ _) Hv), zeval_var, Hw by easy.
      apply Ha. unfold all_variables, readable. lia.
    - refine (proves_each_sound k e Hk _ _ _ _ Hg). intros v. unfold choose.
      destruct (v <? variables S)%N; [easy | apply (values_integral _ Hc)].
  Qed.

  Lemma diverges_sound : forall p c w,
    inside p c w -> dead p = true -> present (progress p) = true -> diverges (step Any S) c.
  Proof.
    cofix rest. intros p c w Hin Hdead Hp.
    destruct (progress_sound Hin Hp) as (z & c' & Hstep). rewrite Hdead in Hstep.
    destruct (step_sound Hin Hstep) as [(_ & Hlive & _) | (p' & w' & Hin' & Hleads)]; [congruence |].
    apply (goes_on _ _ _ _ Hstep), (rest p' c' w' Hin'); [| now apply Hleads].
    apply not_false_is_true. intros Hlive%(leads_dead _ _ _ _ _ Hleads). congruence.
  Qed.

  (** A run that terminates meets no dead piece with progress, so its steps are exact. *)
  Lemma finishes_sound c : terminates (step Any S) c ->
    forall p w, inside p c w -> present (progress p) = true ->
    exists z, finishes (step Exact S) at_exit c z.
  Proof.
    induction 1 as [c Hnext IH]. intros p w Hin Hp.
    destruct (progress_sound Hin Hp) as (z & c' & Hstep). destruct (dead p) eqn:Hdead.
    { destruct (no_divergence _ c (Acc_intro c Hnext) (diverges_sound p c w Hin Hdead Hp)). }
    pose proof (exact_step Hstep) as Hany.
    destruct (step_sound Hin Hany) as [[E _] | (p' & w' & Hin' & Hleads)].
    - exists z, c'. auto using path_one.
    - destruct (IH c' (ex_intro _ z Hany) p' w' Hin') as [rest H]; [now apply Hleads |].
      exists (z + rest)%Z. eauto using finishes_after, path_one.
  Qed.

  Theorem annotation_sound p c w : inside p c w -> describes S p c w.
  Proof.
    intros Hin. assert (H : present (rank p) = true -> terminates (step Any S) c).
    { intros (r & E & _)%given_true. eauto using rank_sound. }
    split; [| easy | eauto using finishes_sound | eauto using diverges_sound].
    intros z (c' & Hpath & Hexit). exact (bounds_sound Hpath Hexit p w Hin).
  Qed.
End Sound.
