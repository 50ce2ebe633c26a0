(** A joint tree covers every way on from its root. So a goal that holds at its leaves, and that
    passes backwards over steps, holds at the root. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Syntax Semantics Booleans Polynomial Trees Systems.
From Diffcost Require Import Annotations StepsSound Joint Blocks.
Import ListNotations.

(** The new version's cost counts for the measure, and the old one's against it. *)
Definition counted (r : version) (z : Z) : Z := match r with Old => - z | New => z end.

(** The arguments are equal, but for those that the summary lets be apart. *)
Definition alike (p : procedure) (S : summary) (x y : list Z) : Prop :=
  forall i, (i < parameters p)%N -> listed_in (apart S) i = false -> values x i = values y i.

(** What a summary says of two calls whose arguments are alike. *)
Definition summary_says (S : summary) (x : list Z) (a b : Z) (old new : valuation) : Prop :=
  (forall j, In j (same_results S) -> old j = new j) /\
  if_claimed (summary_upper S) (fun cases => exists c, In c cases /\
    holds (values x) (when c) /\ inject_Z (b - a) <= eval (values x) (value c)).

Definition summaries_hold (Ps : list procedure) (Ss : list summary) (O : version -> oracle) : Prop :=
  forall k p S x y a b old new, get Ps k = Some p -> get Ss k = Some S -> alike p S x y ->
    O Old k x a old -> O New k y b new -> summary_says S x a b old new.

Section Trees.
  Context {M : shared_model} {J : joint_proof} {F : frame} {relative : bool}.
  Context (I : interpretation) (O : version -> oracle).
  Hypothesis HO : summaries_hold (callable F) (summarised F) O.
  Hypotheses (HM : forall r, program_ok (program_for M r) = true) (HD : well_formed (difference J)).
  Hypothesis Hflat : has_calls (difference J) = false.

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

  (** If the new version is at a call, the old one has returned from a call like it, whose summary [ends]. *)
  Definition is_vouched_for (c : state) : Prop :=
    forall b a, get (blocks (new_program M)) (fst c) = Some b -> calling b = Some a ->
    exists k p S x cost result, callee a = Some k /\ get (callable F) k = Some p /\
      get (summarised F) k = Some S /\ ends S = true /\ alike p S x (passed a (snd c)) /\ O Old k x cost result.

  Hypothesis over_abandon : forall flags cs cd owed, ~ at_exit (cs Old) ->
    never_refunds (old_program M) = true -> equal_at_exit F = [] ->
    goal (put flags Old true) (put cs Old (1%N, snd (cs Old))) cd owed -> goal flags cs cd owed.
  Hypothesis over_step : forall flags cs cd owed r, ~ at_exit (cs r) ->
    (r = New -> relative = true -> is_vouched_for (cs New)) ->
    (forall z c, moves I (O r) (program_for M r) (cs r) z c ->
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
    get (blocks (program_for M r)) (fst (runners m r)) = Some b -> may_step relative r b = true ->
    Forall closed (stepped m r b) -> closed m.
  Proof.
    intros Hexit Eb Hmay Hnext cs cd owed e Hn Hroot H.
    destruct (mirrors_runners _ _ _ _ _ (H e (agree_refl _ _)) r) as [Eat _].
    apply (over_step _ _ _ _ r); [unfold at_exit; congruence | |].
    { intros -> Hrelative b' a Eb' Ea. cbn [program_for] in Eb. replace b' with b in Ea by congruence.
      cbn in Hmay. now rewrite Hrelative, Ea in Hmay. }
    intros z c Hmove.
    remember (cs r) as from eqn:Efrom. destruct Hmove as [here b' s s0 z s' there l _ Eb' Hcall Hcode Hin Hl].
    cbn [fst] in Eat. rewrite Eat, Eb in Eb'. injection Eb' as <-.
    destruct (all_true _ (forallb_in (HM r) (get_in Eb))) as (Hok & Hexits & _).
    destruct (code_sound I (call_chooses I Hcall Hcode) Hok (Work (context_at m) (snd (runners m r)) (table_at m) []) 0 e)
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

  Lemma with_call_sound {m r test} : with_call M m r test = true -> exists c next,
    test c next = true /\ fst (runners m r) <> 1%N /\
    get (blocks (program_for M r)) (fst (runners m r)) = Some (Block (Some c) [] [(next, [])]) /\
    forallb (integral_below (width (program_for M r))) (arguments c) = true.
  Proof.
    intros [Hexit%negb_true_iff%N.eqb_neq (b & Eb & H)%given_true]%andb_prop.
    destruct (all_true _ (forallb_in (HM r) (get_in Eb))) as (_ & _ & Harguments & _).
    destruct b as [[c |] [|] [| [next [|]] [|]]]; try easy. now exists c, next.
  Qed.

  Lemma call_moves {O' G from c next z to} : moves I O' G from z to ->
    get (blocks G) (fst from) = Some (Block (Some c) [] [(next, [])]) -> exists cost result,
    z = 0%Z /\ to = (next, received c (snd from) cost result) /\
    forall k, callee c = Some k -> O' k (passed c (snd from)) cost result.
  Proof.
    intros [here b s s0 paid s' there l _ Eb Hcall Hcode Hin _] E. cbn [fst snd] in *.
    replace b with (Block (Some c) [] [(next, [])]) in * by congruence.
    destruct Hin as [[= <- _] | []]. inversion Hcode. inversion Hcall. subst. eauto.
  Qed.

  (** The values of the variables that [returned] adds. *)
  Definition with_returns (e : valuation) (n count : N) (a b : Z) (old new : valuation) : valuation := fun v =>
    if (v <? n)%N then e v else if (v <? n + 1)%N then a else if (v <? n + 2)%N then b else
    if (v <? n + 2 + count)%N then old (v - n - 2)%N else new (v - n - 2 - count)%N.

  Lemma returns_sound {e n count a b old new e'} :
    agree (n + 2 + 2 * count) (with_returns e n count a b old new) e' ->
    agree n e e' /\ e' n = a /\ e' (n + 1)%N = b /\
    forall j, (j < count)%N -> e' (n + 2 + j)%N = old j /\ e' (n + 2 + count + j)%N = new j.
  Proof.
    intros H. repeat split; [intros v Hv | ..]; rewrite <- H by lia; unfold with_returns;
      repeat match goal with |- context [(?x <? ?y)%N] => destruct (N.ltb_spec x y) end;
      try lia; f_equal; lia.
  Qed.

  Hypothesis alike_flags : forall flags flags' cs cd owed,
    (forall r, flags r = flags' r) -> goal flags cs cd owed -> goal flags' cs cd owed.

  Lemma pair_sound {m test} : with_pair M F relative m test = true ->
    (forall next, test next = true -> Forall closed next) -> closed m.
  Proof.
    intros (a & after_a & (b & after_b & H & Rb & Eb & Bb)%with_call_sound & Ra & Ea & Ba)%with_call_sound Hnext.
    apply given_true in H as (k & Ka & (k' & Kb & (p & Ep & (S & ES & H)%given_true)%given_true)%given_true).
    apply andb_prop in H as [[<-%N.eqb_eq (Hsame & Hresults & Hends & _)%all_true]%andb_prop Hclosed%Hnext].
    intros cs cd owed e Hn Hroot H. set (n := scope (context_at m)) in *.
    assert (Harguments : forall r c e' i, forallb (integral_below (width (program_for M r))) (arguments c) = true ->
      agree n e e' -> eval e' (argument m r c i) == inject_Z (values (passed c (snd (cs r))) i)).
    { intros r c e' i Hc Ha. exact (tracks_argument c i (proj2 (mirrors_runners _ _ _ _ _ (H e' Ha) r)) Hc). }
    assert (Halike : alike p S (passed a (snd (cs Old))) (passed b (snd (cs New)))).
    { intros i Hi%in_range%(forallb_in Hsame) E. rewrite E in Hi. apply (identical_sound e) in Hi.
      rewrite !Harguments in Hi by easy. now apply inject_Z_injective. }
    pose proof (fun r => proj1 (mirrors_runners _ _ _ _ _ (H e (agree_refl _ _)) r)) as Eat.
    rewrite <- Eat in Ra, Rb, Ea, Eb.
    apply (over_step _ _ _ _ Old Ra); [easy |]. intros ? ? Hmove.
    destruct (call_moves Hmove Ea) as (cost_a & old & -> & -> & Ha). specialize (Ha k Ka). clear Hmove.
    apply (over_step _ _ _ _ New); [exact Rb | |].
    { intros _ Hrelative b' b'' Eb' Ecall. cbn [put program_for] in *. rewrite Eb in Eb'. injection Eb' as <-.
      injection Ecall as <-. rewrite Hrelative in Hends. exists k, p, S. eauto 12. }
    intros ? ? Hmove. destruct (call_moves Hmove Eb) as (cost_b & new & -> & -> & Hb). specialize (Hb k Kb).
    destruct (HO _ _ _ _ _ _ _ _ _ Ep ES Halike Ha Hb) as [Hequal Hbound]. cbn [counted Z.opp]. rewrite !Z.add_0_r.
    apply (alike_flags (fun _ => true)); [now intros [] |]. set (cs' := put (put cs Old _) New _).
    set (e1 := with_returns e n (results p) cost_a cost_b old new). set (m' := returned m p S a b after_a after_b).
    assert (Hroot1 : agree n0 e0 e1) by exact (agree_trans Hroot (proj1 (returns_sound (agree_refl _ e1))) Hn).
    assert (Hm' : always (scope (context_at m')) e1 (mirrors m' cs' cd owed)).
    { intros e' ([Hk Hr Hd Ht Hbalance]%H & Ecost_a & Ecost_b & Hfresh)%returns_sound. split; trivial.
      assert (Hin : forall d, In d (results_to a ++ results_to b) -> (snd d < results p)%N).
      { intros d Hd'. apply N.ltb_lt, (forallb_in Hresults Hd'). }
      intros []; (split; [easy |]); apply tracks_receive.
      - apply (Hr Old).
      - now rewrite eval_var, Ecost_a.
      - intros d Hd'. destruct (Hfresh (snd d)) as [Eold _]; [auto using in_or_app |]. now rewrite eval_var, Eold.
      - apply (Hr New).
      - now rewrite eval_var, Ecost_b.
      - intros d Hd'. destruct (Hfresh (snd d)) as [Eold Enew]; [auto using in_or_app |].
        destruct (listed_in (same_results S) (snd d)) eqn:E; rewrite eval_var; [| now rewrite Enew].
        now rewrite Eold, Hequal by now apply listed_in_iff. }
    unfold paired in Hclosed. fold m' in Hclosed. destruct (summary_upper S) as [cases |].
    2: { apply (Forall_inv Hclosed _ _ _ e1); trivial. cbn [m' returned context_at scope]. lia. }
    destruct (Hbound cases eq_refl) as (c & Hc & Hwhen & Hvalue). rewrite Forall_map, Forall_forall in Hclosed.
    apply (Hclosed c Hc _ _ _ e1); [cbn [m' supposing returned context_at scope]; lia | easy |].
    intros e' Ha'. apply supposing_sound; [now apply Hm' |].
    destruct (returns_sound Ha') as (Hagree & Ecost_a & Ecost_b & _).
    pose proof (fun q => eval_subst e' _ _ q (fun i => Harguments Old a e' i Ba Hagree)) as Hsubst. apply holds_app.
    - intros q (q' & <- & Hq)%in_map_iff. rewrite Hsubst. auto.
    - intros q [<- | []]. rewrite inject_Z_minus in Hvalue.
      rewrite eval_add, eval_sub, !eval_var, Hsubst, Ecost_a, Ecost_b. lra.
  Qed.

  Lemma abandon_sound m : may_abandon M F m = true -> closed (abandoned m) -> closed m.
  Proof.
    intros (Hexit%negb_true_iff%N.eqb_neq & Hforward & Hnone%N.eqb_eq & _)%all_true Hnext cs cd owed e Hn Hroot H.
    rewrite <- (proj1 (mirrors_runners _ _ _ _ _ (H e (agree_refl _ _)) _)) in Hexit.
    apply over_abandon; [easy | easy | now destruct (equal_at_exit F) |].
    apply (Hnext _ _ _ e Hn Hroot). intros e' [? Hr ? ? ?]%H. split; trivial.
    intros []; [split; [easy | apply (Hr Old)] | apply (Hr New)].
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
    eapply over_take; [apply (can_fire HD Any t sd during Ht) |]; [now right | | |].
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

  Lemma joint_walk_sound nodes : forall open, joint_walk M J F relative leaf_ok open nodes = true -> Forall closed open.
  Proof.
    induction nodes as [| [r | | | l | v p above under | p | c | l] nodes IH]; intros [| m open] H; try easy.
    all: cbn [joint_walk] in H; rewrite Forall_cons_iff.
    - apply andb_prop in H as [Hexit%negb_true_iff%N.eqb_neq (b & Eb & [Hmay H]%andb_prop)%given_true].
      apply IH, Forall_app in H as [? ?]. eauto using steps_sound.
    - split; [apply (pair_sound H); now intros next [? _]%IH%Forall_app |].
      apply with_call_sound in H as (? & ? & (? & ? & H & _)%with_call_sound & _).
      do 4 apply given_true in H as (? & _ & H). now apply andb_prop in H as [_ [_ ?]%IH%Forall_app].
    - apply andb_prop in H as [Hmay [? ?]%IH%Forall_cons_iff]. auto using abandon_sound.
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

  Theorem joint_tree_sound m nodes cs cd : joint_walk M J F relative leaf_ok [m] nodes = true ->
    n0 = scope (context_at m) -> always n0 e0 (mirrors m cs cd 0) -> goal (moved m) cs cd 0.
  Proof. intros H%joint_walk_sound%Forall_inv E Hm. apply (H _ _ _ e0); now rewrite <- ?E. Qed.
End Trees.
