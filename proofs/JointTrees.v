(** A joint tree covers every way on from its root. So a goal that holds at its leaves, and that
    passes backwards over steps, holds at the root. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Syntax Semantics Booleans Polynomial Trees Systems.
From Diffcost Require Import Annotations AnnotationsSound Joint Blocks.
Import ListNotations.

(** The new version's cost counts for the measure, and the old one's against it. *)
Definition counted (r : version) (z : Z) : Z := match r with Old => - z | New => z end.

Section Trees.
  Context {M : shared_model} {J : joint_proof} (I : interpretation).
  Hypotheses (HM : forall r, program_ok (program_for M r) = true) (HD : well_formed (difference J)).

  Definition follows (e : valuation) (n : N) (r : runner) (c : state) : Prop :=
    fst c = fst r /\ tracks e n (snd r) (snd c).

  (** At [e], the machine holds the versions' states, that of the difference system, and the balance. *)
  Record mirrors (m : machine) (cs : version -> state) (cd : state) (owed : Z) (e : valuation) := {
    mirrors_facts : holds e (facts (context_at m));
    mirrors_runners : forall r, follows e (width (program_for M r)) (runners m r) (cs r);
    mirrors_follower : follows e (variables (difference J)) (follower m) cd;
    mirrors_table : tabulates I e (table_at m);
    mirrors_balance : eval e (balance m) == inject_Z owed }.

  Variables (leaf_ok : machine -> joint_leaf -> bool) (n0 : N) (e0 : valuation).
  Variable goal : (version -> bool) -> (version -> state) -> state -> Z -> Prop.

  Hypothesis over_step : forall flags cs cd owed r, ~ at_exit (cs r) ->
    (forall z c, moves I (program_for M r) (cs r) z c ->
       goal (put flags r true) (put cs r c) cd (owed + counted r z)) ->
    goal flags cs cd owed.
  Hypothesis over_take : forall flags cs cd owed z c,
    step Any (difference J) cd z c -> goal flags cs c (owed - z) -> goal flags cs cd owed.
  Hypothesis at_leaf : forall m l cs cd owed e,
    leaf_ok m l = true -> agree n0 e0 e -> mirrors m cs cd owed e -> goal (moved m) cs cd owed.

  Let closed m := forall cs cd owed e, (n0 <= scope (context_at m))%N -> agree n0 e0 e ->
    always (scope (context_at m)) e (mirrors m cs cd owed) -> goal (moved m) cs cd owed.

  Lemma supposing_sound m l cs cd owed e :
    mirrors m cs cd owed e -> holds e l -> mirrors (supposing m l) cs cd owed e.
  Proof. intros [] Hl. split; trivial. now apply holds_app. Qed.

  Lemma steps_sound m r b : fst (runners m r) <> 1%N ->
    get (blocks (program_for M r)) (fst (runners m r)) = Some b ->
    Forall closed (stepped m r b) -> closed m.
  Proof.
    intros Hexit Eb Hnext cs cd owed e Hn Hroot H.
    destruct (mirrors_runners _ _ _ _ _ (H e (agree_refl _ _)) r) as [Eat _].
    apply (over_step _ _ _ _ r); [unfold at_exit; congruence |]. intros z c Hmove.
    remember (cs r) as from eqn:Efrom. destruct Hmove as [here b' s z s' there l _ Eb' Hcode Hin Hl].
    cbn [fst] in Eat. rewrite Eat, Eb in Eb'. injection Eb' as <-.
    destruct (andb_prop _ _ (forallb_in (HM r) (get_in Eb))) as [Hok Hexits].
    destruct (code_sound I Hcode Hok (Work (context_at m) (snd (runners m r)) (table_at m) []) 0 e)
      as (e1 & Ha & Hle & H1).
    { intros e' [Hk Hr _ Ht _]%H. specialize (Hr r). rewrite <- Efrom in Hr. now split; try apply Hr. }
    unfold stepped in Hnext. rewrite Forall_map, Forall_forall in Hnext.
    set (W := fold_left execute _ _) in *. cbn [context_of] in Ha, Hle.
    apply (Hnext _ Hin _ _ _ e1); [cbn; lia | exact (agree_trans Hroot Ha Hn) |].
    intros e' Ha'. destruct (H1 e' Ha') as [Hk Hf Ht Hc].
    destruct (H e' (agree_trans Ha Ha' Hle)) as [_ Hr Hd _ Hb]. apply supposing_sound.
    - split; trivial; cbn [runners balance fst].
      + intros r'. specialize (Hr r'). now destruct r, r'.
      + rewrite eval_add, eval_signed, inject_Z_plus, Hb.
        destruct r; cbn [sign side_of counted]; now rewrite ?inject_Z_opp, Hc.
    - intros q (p & <- & Hp)%in_map_iff.
      rewrite (eval_tracked Hf (scoped (forallb_in (forallb_in Hexits Hin) Hp))). auto.
  Qed.

  Lemma follows_sound m l t : In t (transitions (difference J)) -> may_follow J m l t = true ->
    closed (followed J m l t) -> closed m.
  Proof.
    intros Ht (Es%N.eqb_eq & Hvalues & Hguard & _)%all_true Hnext cs [here sd] owed e Hn Hroot H.
    set (D := difference J) in *.
    set (during := fun v => if (v <? variables D)%N then sd v else zeval e (or_zero (chosen l) (v - variables D))).
    assert (Hduring : always (scope (context_at m)) e
      (fun e' => forall v, eval e' (with_choices J m (chosen l) v) == inject_Z (during v))).
    { intros e' Ha v. unfold with_choices, during. fold D. destruct (N.ltb_spec v (variables D)).
      - now apply (mirrors_follower _ _ _ _ _ (H e' Ha)).
      - rewrite <- zeval_integral by apply (values_integral _ Hvalues).
        now rewrite (eval_below (values_below _ Hvalues) Ha). }
    destruct (H e (agree_refl _ _)) as [Hk _ [Eat _] _ _]. cbn [fst] in Eat. rewrite Eat, <- Es in *.
    destruct (transition_sound HD Ht) as (_ & _ & Hpays & _ & Hupdates & _).
    eapply over_take; [apply (can_fire HD Any t sd during Ht) |]; [easy | | |].
    - intros v Hv. unfold during. now rewrite (proj2 (N.ltb_lt _ _) Hv).
    - intros p Hp. destruct (pairwise_in Hguard Hp) as [c Hc%(proves_sound _ e Hk)].
      now rewrite (eval_subst _ _ _ _ (Hduring e (agree_refl _ _))) in Hc.
    - apply (Hnext _ _ _ e Hn Hroot). intros e' Ha. destruct (H e' Ha) as [Hk' Hr _ Htable Hb].
      specialize (Hduring e' Ha). split; trivial; cbn [followed follower balance].
      + split; [easy |]. intros v _. cbn [snd]. unfold image. rewrite <- zeval_integral by easy.
        unfold updated. destruct (assigned (updates t) v); [now apply eval_subst |].
        etransitivity; [apply Hduring | symmetry; apply eval_var].
      + now rewrite eval_sub, inject_Z_minus, Hb, (eval_subst _ _ _ _ Hduring), <- zeval_integral.
  Qed.

  Lemma rewritten_sound m v p cs cd owed e :
    eval e p == inject_Z (e v) -> mirrors m cs cd owed e -> mirrors (rewritten m v p) cs cd owed e.
  Proof.
    intros Hp [Hk Hr Hd Ht Hb].
    assert (Hsame : forall q, eval e (subst (write var v p) q) == eval e q).
    { intros q. apply eval_subst. intros w. unfold write.
      destruct (N.eqb_spec w v) as [-> |]; [easy | apply eval_var]. }
    split; trivial.
    - intros r. split; [apply Hr |]. intros w Hw. cbn [rewritten runners snd]. rewrite Hsame. now apply Hr.
    - split; [apply Hd |]. intros w Hw. cbn [rewritten follower snd]. rewrite Hsame. now apply Hd.
    - intros a q ([b q'] & [= <- <-] & Hin)%in_map_iff. cbn [fst snd].
      rewrite Hsame, (applied_substituted I e _ e) by auto. auto.
  Qed.

  Lemma splits_sound m p : integral_below (scope (context_at m)) p = true ->
    closed (supposing m [norm p]) -> closed (supposing m [sub (const (-1)) (norm p)]) -> closed m.
  Proof.
    intros [Hi Hb]%andb_prop Hl Hr cs cd owed e Hn Hroot H. apply (zeval_integral e) in Hi.
    destruct (Qlt_le_dec (inject_Z (zeval e p)) (inject_Z 0)) as [Hsign%integer_gap | Hsign];
      [apply (Hr _ _ _ e) | apply (Hl _ _ _ e)]; trivial; intros e' Ha; apply supposing_sound; auto;
      intros q [<- | []]; autorewrite with eval; rewrite <- (eval_below Hb Ha);
      change (inject_Z 0) with 0 in Hsign; lra.
  Qed.

  Lemma joint_walk_sound nodes : forall open, joint_walk M J leaf_ok open nodes = true -> Forall closed open.
  Proof.
    induction nodes as [| [r | l | v p above under | p | c | l] nodes IH]; intros [| m open] H; try easy.
    all: cbn [joint_walk] in H; rewrite Forall_cons_iff.
    - apply andb_prop in H as [Hexit%negb_true_iff%N.eqb_neq (b & Eb & [? ?]%IH%Forall_app)%given_true].
      eauto using steps_sound.
    - apply given_true in H as (t & Ht%get_in & [Hmay [? ?]%IH%Forall_cons_iff]%andb_prop).
      eauto using follows_sound.
    - apply andb_prop in H as [(_ & _ & Habove & Hunder & _)%all_true [Hnext ?]%IH%Forall_cons_iff].
      split; [| easy]. intros cs cd owed e Hn Hroot Hm. apply (Hnext _ _ _ e Hn Hroot). intros e' He%Hm.
      apply (proves_sound _ e' (mirrors_facts _ _ _ _ _ He)) in Habove, Hunder.
      autorewrite with eval in Habove, Hunder. apply rewritten_sound; [lra | easy].
    - apply andb_prop in H as [Hp [? [? ?]%Forall_cons_iff]%IH%Forall_cons_iff]. eauto using splits_sound.
    - apply andb_prop in H as [Hc ?%IH]. split; [| easy]. intros cs cd owed e _ _ Hm.
      apply (proves_sound _ e (mirrors_facts _ _ _ _ _ (Hm e (agree_refl _ _)))) in Hc.
      rewrite eval_const in Hc. lra.
    - apply andb_prop in H as [Hl ?%IH]. split; [| easy]. intros cs cd owed e _ Hroot Hm.
      apply (at_leaf m l _ _ _ e Hl Hroot), Hm, agree_refl.
  Qed.

  Theorem joint_tree_sound m nodes cs cd : joint_walk M J leaf_ok [m] nodes = true ->
    n0 = scope (context_at m) -> always n0 e0 (mirrors m cs cd 0) -> goal (moved m) cs cd 0.
  Proof. intros H%joint_walk_sound%Forall_inv E Hm. apply (H _ _ _ e0); now rewrite <- ?E. Qed.
End Trees.
