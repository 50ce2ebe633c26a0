(** If the checker accepts a certificate, its claim is true. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Runs Syntax Semantics Booleans Polynomial Terms Trees Systems.
From Diffcost Require Import Annotations StepsSound AnnotationsSound Replay.
From Diffcost Require Import Joint JointTrees JointSound Examples Checker.
Import ListNotations.

Lemma not_le_bool a b : negb (Qle_bool a b) = true -> b < a.
Proof. intros H. apply Qnot_le_lt. intros E%Qle_bool_iff. now rewrite E in H. Qed.

Lemma hold_sound x l : hold x l = true -> holds x l.
Proof. intros H p Hp. apply Qle_bool_iff, (forallb_in H Hp). Qed.

Lemma resolved_sound {P Ts k bound x e} : terms_ok P Ts = true -> resolves P Ts k bound = true ->
  agree (inputs P) x e -> meets e k -> eval e (resolved P Ts k bound) == bound_at P Ts x bound.
Proof.
  intros HT H Ha [_ Hk]. apply (eval_subst_over _ _ _ _ _ H). intros v. unfold meaning, with_terms.
  destruct (N.ltb_spec v (inputs P)); [now rewrite eval_var, Ha |].
  destruct (get Ts _) as [t |] eqn:Et; [| easy]. destruct (value_of _ _) eqn:E; [intros _ | easy].
  destruct (andb_prop _ _ (forallb_in HT (get_in Et))) as [Ht _].
  now rewrite (value_of_sound Hk E), term_norm, (term_below Ht Ha).
Qed.

(** Costs and terms are integers, so a slack below 1 is lost in rounding. *)
Lemma closes_sound {P Ts s bound k l total x e} m : terms_ok P Ts = true -> resolves P Ts k bound = true ->
  closes P Ts s bound k l total = true -> agree (inputs P) x e -> meets e k ->
  sign s (inject_Z m) <= eval e total -> bounds s (bound_at P Ts x bound) m.
Proof.
  intros HT Hr [Hslack H]%andb_prop Ha He Hm. apply (proves_sound k e (proj1 He)) in H.
  pose proof (resolved_sound HT Hr Ha He). unfold bound_at in *. set (y := with_terms _ _ _) in *.
  autorewrite with eval in H. rewrite eval_signed in H.
  apply orb_prop in Hslack as [E%Qeq_bool_iff | [Hlt%not_le_bool E%(zeval_integral y)]%andb_prop];
    destruct s; cbn [sign bounds] in *; try lra;
    rewrite E; apply Qnot_lt_le; intros Hgap%integer_gap; lra.
Qed.

Lemma piecewise_scoped {version P As Ts s proof cases c} :
  piecewise_ok version P As Ts s proof cases = true -> In c cases ->
  in_scope P Ts (value c) = true /\ forallb (below (inputs P)) (when c) = true.
Proof.
  intros (pw & _ & [_ H]%andb_prop)%given_true Hc.
  now destruct (pairwise_in H Hc) as (? & (? & ? & _)%all_true).
Qed.

Lemma no_terms {w} {l : list (term * poly)} : is_empty l = true -> knows w l.
Proof. now destruct l. Qed.

Section Claims.
  Context {version : N} {P : problem} {As : list annotation} {Ts : list term}.
  Hypotheses (HP : problem_ok P = true) (HA : annotations_ok version P As = true) (HT : terms_ok P Ts = true).

  Lemma piece_sound {i here a p n l test S} :
    with_piece As i here a p n l test = true -> get (systems P) i = Some S ->
    exists pc, test pc = true /\ (forall v, integral (or_zero l v) = true) /\
      forall s w, agree (variables S) s w -> holds w (invariant pc) -> knows w (piece_terms pc) ->
        describes S pc (here, s) w.
  Proof.
    intros (A & EA%get_in & (pc & Hpc%get_in & H)%given_true)%given_true ES.
    apply all_true in H as (Ei%N.eqb_eq & El%N.eqb_eq & Hl & H & _).
    destruct (problem_sound HP (get_in ES)) as [HS _].
    pose proof (forallb_in HA EA) as HSA. cbv beta in HSA. rewrite Ei, ES in HSA.
    exists pc. split; [easy |]. split; [intros v; apply (values_integral _ Hl) |].
    intros s w Ha Hinv Hterms. apply (annotation_sound version S A HS HSA). repeat split; auto.
  Qed.

  Lemma start_sound {i a p n l test S} :
    with_start P As i a p n l test = true -> get (systems P) i = Some S ->
    exists st, test st = true /\ (forall v, integral (snd st v) = true) /\
      forall x e, agree (inputs P) x e -> holds (image e (snd st)) (invariant (fst st)) ->
        knows (image e (snd st)) (piece_terms (fst st)) -> describes S (fst st) (initial P x) (image e (snd st)).
  Proof.
    unfold with_start. intros H ES. rewrite ES in H. cbn [given] in H.
    destruct (piece_sound H ES) as (pc & Ht & Hl & Hd).
    eexists. split; [exact Ht |]. cbn [fst snd]. split.
    - intros v. unfold initial_value. destruct (v <? inputs P)%N, (v <? readable S)%N; trivial.
    - intros x e Ha Hinv. apply Hd; [| easy].
      intros v Hv. unfold image, initial_value, readable. cbn [snd initial].
      destruct (N.ltb_spec v (inputs P)); [rewrite zeval_var; auto |].
      destruct (N.ltb_spec v (variables S + choices S)); [easy | lia].
  Qed.

  Lemma entry_sound {k i en test S x e} :
    with_entry P As k i en test = true -> get (systems P) i = Some S ->
    agree (inputs P) x e -> meets e k ->
    exists st, test st = true /\
      (present (rank (fst st)) = true -> terminates (advances S) (initial P x)) /\
      forall z, costs Any P S x z -> dead (fst st) = false /\
        forall s q, estimate s st = Some q -> sign s (inject_Z z) <= eval e q.
  Proof.
    intros H ES Ha [He Hk]. destruct (start_sound H ES) as (st & (Hinv & Hterms & Ht & _)%all_true & Hi & Hd).
    destruct (Hd x e Ha (proves_each_sound k e He _ _ _ Hi Hinv) (confirms_sound Hk Hi Hterms)) as [Hb Hterm _ _].
    exists st. split; [easy |]. split; [easy |]. intros z [Hlive Hz]%Hb. split; [easy |].
    intros s q. unfold estimate. destruct (bound_of s (fst st)) as [p |] eqn:E; [| easy].
    intros [= <-]. apply Hz in E. rewrite eval_signed. pose proof (eval_image e _ p Hi).
    destruct s; cbn [sign] in *; lra.
  Qed.

  Lemma cover_sound {leaf conditions} {leaf_ok : context -> leaf -> bool} {trees x} :
    cover_ok version P conditions leaf_ok trees = true -> admitted P x -> holds x conditions ->
    reaches_leaf leaf_ok (inputs P) x.
  Proof.
    intros H (region & Hin & Hx) Hc. destruct (pairwise_in H Hin) as [nodes Htree].
    now apply (tree_sound _ _ _ _ _ _ x Htree); [apply holds_app |].
  Qed.

  Lemma inequality_sound {s bound k l x e m} :
    inequality_ok P As Ts s bound k l = true -> agree (inputs P) x e -> meets e k ->
    measures Any P x m -> bounds s (bound_at P Ts x bound) m.
  Proof.
    unfold inequality_ok, measures. intros [Hr H]%andb_prop Ha He.
    destruct (systems P) as [| S0 [| S1 []]] eqn:ES, (entries l) as [| en0 [| en1 []]]; try easy.
    all: eapply entry_sound in H as (st0 & H & _ & H0); [| now rewrite ES | eassumption..].
    - intros [Hlive Hm]%H0. rewrite Hlive in H. apply given_true in H as (q & Eq & H).
      apply (closes_sound m HT Hr H Ha He). auto.
    - eapply entry_sound in H as (st1 & H & _ & H1); [| now rewrite ES | eassumption..].
      intros (a & b & [Hlive0 Hold]%H0 & [Hlive1 Hnew]%H1 & ->). rewrite Hlive0, Hlive1 in H.
      apply given_true in H as (q0 & E0%Hold & (q1 & E1%Hnew & H)%given_true).
      apply (closes_sound _ HT Hr H Ha He). destruct s; cbn [sign opposite] in *; autorewrite with eval; lra.
  Qed.

  Lemma bound_sound {s c proof} :
    bound_ok version P As Ts s c proof = true -> always_bounds P s (when c) (fun x => bound_at P Ts x (value c)).
  Proof.
    intros (_ & _ & H & _)%all_true x m Hx Hc Hm _.
    destruct (cover_sound H Hx Hc) as (e & k & l & Ha & He & Hl).
    pose proof (inequality_sound Hl Ha He Hm) as Hbound. unfold bound_at in *.
    destruct s; cbn [bounds] in *; now rewrite eval_norm in Hbound.
  Qed.

  Lemma piecewise_sound {s proof cases} :
    piecewise_ok version P As Ts s proof cases = true -> piecewise_bounds P Ts s cases.
  Proof.
    intros Hok. destruct (given_true _ _ Hok) as (pw & _ & [Hcover Hcases]%andb_prop). split.
    - intros x Hx. destruct (cover_sound Hcover Hx) as (e & k & l & Ha & [He _] & Hl); [easy |].
      apply given_true in Hl as (c & Hc%get_in & H). exists c. split; [easy |].
      apply (holds_below (proj2 (piecewise_scoped Hok Hc)) (agree_sym Ha)). intros p Hp.
      destruct (pairwise_in H Hp) as [? Hp'%(proves_sound k e He)]. now rewrite eval_norm in Hp'.
    - intros c Hc. destruct (pairwise_in Hcases Hc) as [? H]. exact (bound_sound H).
  Qed.

  Lemma gap_sound {p u l proof x} : gap_ok version P Ts p (u, l) proof = true ->
    admitted P x -> holds x (when u) -> holds x (when l) ->
    bound_at P Ts x (value u) - bound_at P Ts x (value l) <= p.
  Proof.
    intros H Hx Hu Hl.
    destruct (cover_sound H Hx (holds_app _ _ _ Hu Hl)) as (e & k & leaf & Ha & He & (Hr & Hc & _)%all_true).
    pose proof (closes_sound 0 HT Hr Hc Ha He (Qle_refl 0)) as Hb. unfold bounds, bound_at in *.
    autorewrite with eval in Hb. change (inject_Z 0) with 0 in Hb. lra.
  Qed.

  Lemma terminates_sound {proofs i S x} : terminates_ok version P As proofs i = true ->
    get (systems P) i = Some S -> admitted P x -> terminates (advances S) (initial P x).
  Proof.
    intros (? & _ & (trees & _ & H)%given_true)%given_true ES Hx.
    destruct (cover_sound H Hx) as (e & k & en & Ha & He & Hl); [easy |].
    destruct (entry_sound Hl ES Ha He) as (st & ? & ? & _). auto.
  Qed.

  Lemma input_sound {numbers} : input_ok P numbers = true -> is_input P numbers (point numbers).
  Proof.
    intros (Hwhole & (region & Hin & Hx%hold_sound)%existsb_exists & _)%all_true.
    exists (map Qnum numbers). repeat split; [| now exists region].
    rewrite map_map, <- (map_id numbers) at 1. apply map_ext_in. intros c Hc.
    apply whole_sound, (forallb_in Hwhole Hc).
  Qed.

  Lemma shown_sound {x i S s r test} :
    with_run version P As x i S s r test = true -> get (systems P) i = Some S ->
    exists shown z, test shown = true /\ costs Exact P S x z /\ bounds s shown z /\
      (is_replay r = true -> inject_Z z == shown).
  Proof.
    intros H ES. destruct r as [moves | a p l]; cbn [with_run] in H.
    - apply given_true in H as (cost & E & H).
      apply (replay_sound version S (proj1 (problem_sound HP (get_in ES)))) in E as (z & Hz & E).
      exists cost, z. repeat split; auto. destruct s; cbn [bounds]; lra.
    - destruct (start_sound H ES) as (st & Ht & _ & Hd).
      apply all_true in Ht as (Hinv%hold_sound & Hr & Hp & (q & Eq & Hq)%given_true & Hnone & _).
      destruct (Hd x x (fun _ _ => eq_refl) Hinv (no_terms Hnone)) as [Hb _ Hf _].
      destruct (Hf Hr Hp) as [z Hz]. apply (Hb z (exact_finishes Hz)) in Eq.
      exists (eval (image x (snd st)) q), z. repeat split; [easy | easy | | easy].
      destruct s; cbn [bounds sign] in *; lra.
  Qed.

  Lemma run_sound {w i S s stated r} : run_ok version P As w i S s stated r = true ->
    get (systems P) i = Some S -> run_of P w (point (input w)) S s stated.
  Proof.
    intros H ES. destruct (shown_sound H ES) as (shown & z & Ht & Hz & Hb & Hexact).
    exists z. split; [easy |]. destruct (replayed w).
    - apply andb_prop in Ht as [E%Hexact Ht%Qeq_bool_iff]. lra.
    - destruct s; apply Qle_bool_iff in Ht; cbn [bounds] in *; lra.
  Qed.

  Lemma witness_sound {runs w} : witness_ok version P As runs w = true ->
    witnesses P w /\ input_of P w (point (input w)) /\
    exists m, measures Exact P (point (input w)) m /\ stated_measure w <= inject_Z m.
  Proof.
    intros (Hinput%input_sound & H & _)%all_true.
    unfold witnesses, input_of, measures, stated_measure.
    destruct (systems P) as [| S0 [| S1 []]] eqn:ES, (stated_costs w) as [| a [| b []]],
      runs as [| r0 [| r1 []]]; try discriminate.
    - apply run_sound in H; [| now rewrite ES]. repeat split; eauto.
      destruct H as (z & ? & H). exists z. split; [easy |]. destruct (replayed w); simpl in H; lra.
    - apply andb_prop in H as [H0%run_sound H1%run_sound]; try now rewrite ES. repeat split; eauto.
      destruct H0 as (z0 & ? & H0), H1 as (z1 & ? & H1). exists (z1 - z0)%Z. split; [eauto |].
      rewrite inject_Z_minus. destruct (replayed w); simpl in H0, H1; lra.
  Qed.

  Lemma way_sound {x i S r} :
    way_ok version P As x i S r = true -> get (systems P) i = Some S -> hangs P S x.
  Proof.
    intros ([[here held] cost] & E & H)%given_true ES.
    apply (follow_sound version S (proj1 (problem_sound HP (get_in ES)))) in E
      as (s & z & Hpath & Hs & _).
    destruct (piece_sound H ES) as (pc & (Hdead & Hp & Hinv%hold_sound & Hnone & _)%all_true & _ & Hd).
    destruct (Hd s (with_ghosts S held (dead_ghosts r))) as [Hb _ _ Hdiverges];
      [| easy | exact (no_terms Hnone) |].
    - intros v Hv. unfold with_ghosts, readable.
      destruct (N.ltb_spec v (variables S + choices S)); [auto | lia].
    - exists z, (here, s). split; [easy |]. split; [| auto]. intros rest [Hlive _]%Hb. congruence.
  Qed.

  Lemma endless_sound {e r} : endless_ok version P As e r = true -> runs_endlessly P e.
  Proof.
    intros [Hinput%input_sound H]%andb_prop. exists (point (endless_input e)). split; [easy |].
    destruct (systems P) as [| S0 [| S1 []]] eqn:ES; try discriminate.
    - apply (way_sound H). now rewrite ES.
    - apply andb_prop in H as [(run & _ & Hold)%given_true Hnew].
      split; [| apply (way_sound Hnew); now rewrite ES].
      destruct (shown_sound Hold) as (_ & z & _ & Hz & _); [now rewrite ES | now exists z].
  Qed.
End Claims.

(** Summaries may use each other, and themselves. They hold by induction on how deep the old version's
    calls nest. *)
Section Summaries.
  Context {version : N} {Ps : list procedure} {Ss : list summary} (Is : N -> interpretation).
  Hypotheses (HPs : forall p, In p Ps -> model_ok (bodies p) = true) (HSs : summaries_ok version Ps Ss = true).

  Lemma summary_checked {k p S} : get Ps k = Some p -> get Ss k = Some S ->
    let J := summary_by S in let F := summary_frame Ps Ss p S in
    well_formed (difference J) /\ pieces_ok (bodies p) J F (ends S) = true /\
    (exists nodes, start_ok (bodies p) J F (ends S) (entry_machine (parameters p) (apart S)) nodes = true) /\
    if_claimed (summary_upper S) (fun cases => piecewise_bounds (summary_problem p S) [] Upper cases /\
      forall c x, In c cases -> bound_at (summary_problem p S) [] x (value c) = eval x (value c)).
  Proof.
    intros Ep ES. destruct (all_true _ (pairwise_get HSs Ep ES)) as (HQ & HA & Hpieces & Hstart & Hupper & _).
    split; [apply (problem_sound HQ); now left |]. split; [easy |]. split.
    - destruct (starts (summary_by S)) as [| nodes []]; try easy. now exists nodes.
    - intros cases E. rewrite E in Hupper. split; [exact (piecewise_sound HQ HA (Ts := []) eq_refl Hupper) |].
      intros c x [Hc _]%(piecewise_scoped Hupper). apply (eval_below Hc). intros v Hv. unfold with_terms.
      destruct (N.ltb_spec v (inputs (summary_problem p S))); [easy | cbn in *; lia].
  Qed.

  Definition by_version (old new : oracle) : Syntax.version -> oracle :=
    fun r => match r with Old => old | New => new end.

  Lemma summaries_hold_within i : forall j,
    summaries_hold Ps Ss (by_version (returns_within Ps Is i Old) (returns_within Ps Is j New)).
  Proof.
    induction i as [| i IH]; intros [| j] k p S x y a b old new Ep ES Halike; try easy.
    intros (p1 & s & E1 & Ha & Hold) (p2 & s' & E2 & Hb & Hnew). rewrite Ep in E1, E2.
    injection E1 as <-. injection E2 as <-.
    destruct (summary_checked Ep ES) as (HD & HJ & [nodes Hstart] & Hupper).
    destruct (pairing_bounds (model_sound (HPs p (get_in Ep))) HD HJ (IH j) Hstart (fun _ => eq_refl)
      (entry_mirrors Halike) Ha eq_refl Hb eq_refl) as (Hsame & d & Hd & Hle).
    split.
    - intros v Hv. rewrite Hold, Hnew. now apply Hsame, in_map.
    - intros cases [[Hcover Hcases] Hplain]%Hupper.
      assert (Hx : admitted (summary_problem p S) (values x)) by (exists []; now split; [left |]).
      destruct (Hcover _ Hx) as (c & Hc & Hwhen). exists c. do 2 (split; [easy |]).
      rewrite Zle_Qle in Hle. apply (Qle_trans _ _ _ Hle). rewrite <- (Hplain c _ Hc).
      now apply (Hcases c Hc _ d Hx Hwhen Hd).
  Qed.

  Theorem summaries_sound : summaries_hold Ps Ss (outcomes Ps Is).
  Proof. intros k p S x y a b old new Ep ES Halike [i Ha] [j Hb]. now apply (summaries_hold_within i j k p S x y). Qed.

  Definition summaries_end (old : oracle) : Prop :=
    forall k p S x y cost result, get Ps k = Some p -> get Ss k = Some S -> ends S = true -> alike p S x y ->
      old k x cost result -> halts Ps Is (Is k) (new_program (bodies p)) (entry_state p y).

  Lemma vouched_halts {M equal O I} : summaries_end (O Old) -> forall c,
    (~ at_exit c -> is_vouched_for (M := M) (F := Frame Ps Ss equal) O c) ->
    (forall z c', moves I (outcomes Ps Is New) (new_program M) c z c' -> halts Ps Is I (new_program M) c') ->
    halts Ps Is I (new_program M) c.
  Proof.
    intros Hend c Hvouched Hnext. constructor; [easy |]. intros b a Hrunning Eb Ea.
    destruct (Hvouched Hrunning b a Eb Ea) as (k & p & S & x & cost & result & ? & ? & ? & ? & ? & ?). eauto 8.
  Qed.

  Lemma summaries_end_within i : summaries_end (returns_within Ps Is i Old).
  Proof.
    induction i as [| i IH]; intros k p S x y cost result Ep ES Hends Halike; [easy |].
    intros (p1 & s & E1 & Ha & _). rewrite Ep in E1. injection E1 as <-.
    destruct (summary_checked Ep ES) as (HD & HJ & [nodes Hstart] & _).
    set (O := by_version (returns_within Ps Is i Old) (outcomes Ps Is New)).
    assert (HO : summaries_hold Ps Ss O).
    { intros k' p' S' x' y' a b old new ? ? ? ? [j ?]. now apply (summaries_hold_within i j k' p' S' x' y'). }
    refine (pairing_terminates (I := Is k) (model_sound (HPs p (get_in Ep))) HD HJ HO Hends _
      (vouched_halts (O := O) IH) Hstart eq_refl (entry_mirrors Halike) _).
    now exists (1%N, s); split; [exact Ha |].
  Qed.

  Theorem summaries_terminate : summaries_end (outcomes Ps Is Old).
  Proof. intros k p S x y cost result ? ? ? ? [i H]. now apply (summaries_end_within i k p S x y cost result). Qed.
End Summaries.

Lemma joint_checked {version P Ss relative J} : problem_ok P = true ->
  summaries_ok version (procedures_of P) Ss = true -> joint_ok version P Ss relative J = true ->
  exists M Ps, shared P = Some (M, Ps) /\ model_ok M = true /\ (forall p, In p Ps -> model_ok (bodies p) = true) /\
    summaries_ok version Ps Ss = true /\ well_formed (difference J) /\
    pieces_ok M J (Frame Ps Ss []) relative = true /\
    forall x, admitted P x -> exists region nodes, forallb (below (inputs P)) region = true /\ holds x region /\
      start_ok M J (Frame Ps Ss []) relative (initial_machine (inputs P) region) nodes = true.
Proof.
  intros HP HSs (HD & _ & ([M Ps] & EM & [HJ Hstarts]%andb_prop)%given_true & _)%all_true.
  unfold procedures_of in HSs. rewrite EM in HSs. destruct (shared_sound HP EM).
  exists M, Ps. repeat split; trivial; [apply (problem_sound HD); now left |].
  intros x (region & Hin & Hx). destruct (pairwise_in Hstarts Hin) as [nodes [? ?]%andb_prop]. eauto.
Qed.

Section Upper.
  Context {version : N} {P : problem} {relative : bool} {E : evidence} {Ts : list term}.
  Hypotheses (HP : problem_ok P = true) (HA : annotations_ok version P (annotations E) = true).
  Hypothesis HSs : summaries_ok version (procedures_of P) (summaries E) = true.
  Hypothesis HJ : whenever (joint E) (joint_ok version P (summaries E) relative) = true.
  Hypothesis HT : terms_ok P Ts = true.

  (** [Q] has the inputs of [P], and its upper bounds are those of [P] too. *)
  Definition dominates (Q : problem) : Prop :=
    inputs Q = inputs P /\ regions Q = regions P /\ forall conditions bound,
    always_bounds Q Upper conditions bound -> always_bounds P Upper conditions bound.

  Lemma difference_dominates {J} : joint_ok version P (summaries E) relative J = true ->
    dominates (difference_problem P J).
  Proof.
    intros (M & Ps & EM & HM & HPs & HS & HD & Hpieces & Hstarts)%(joint_checked HP HSs). repeat split.
    intros conditions bound Hbound x m Hx Hc _ Hshares.
    destruct (Hshares M Ps EM) as (I & Is & a & b & (old & Ha & Hold) & (new & Hb & Hnew) & ->).
    destruct (Hstarts x Hx) as (region & nodes & Hbelow & Hregion & Hstart).
    destruct (pairing_bounds (model_sound HM) HD Hpieces (summaries_sound Is HPs HS) Hstart (fun _ => eq_refl)
      (initial_mirrors Hbelow Hregion) Ha Hold Hb Hnew) as (_ & d & Hd & Hle).
    rewrite Zle_Qle in Hle. apply (Qle_trans _ _ _ Hle). now apply (Hbound x d Hx Hc Hd).
  Qed.

  Lemma upper_part_sound {A} {own : option A} {joint_part test} :
    upper_part P E own joint_part test = true ->
    exists Q As proof, problem_ok Q = true /\ annotations_ok version Q As = true /\
      test Q As proof = true /\ dominates Q.
  Proof.
    assert (Hsame : dominates P) by now repeat split.
    unfold upper_part. destruct (joint E) as [J |]; [destruct (present (joint_part J)) |]; eauto 8.
    destruct (all_true _ HJ) as (? & ? & _). eauto 10 using difference_dominates.
  Qed.

  Lemma limit_sound {own joint_part p} : upper_part P E own joint_part (limit_ok version Ts p) = true ->
    always_bounds P Upper [] (fun x => bound_at P Ts x p).
  Proof.
    intros (Q & As & proof & HQ & HAs & (? & _ & H)%given_true & Einputs & _ & Hcarry)%upper_part_sound.
    unfold terms_ok, bound_at in *. rewrite <- Einputs in *. exact (Hcarry _ _ (bound_sound HQ HAs HT H)).
  Qed.

  Lemma upper_sound {own joint_part cases} :
    upper_part P E own joint_part (fun P As proof => piecewise_ok version P As Ts Upper proof cases) = true ->
    piecewise_bounds P Ts Upper cases.
  Proof.
    intros (Q & As & proof & HQ & HAs & H & Einputs & Eregions & Hcarry)%upper_part_sound.
    unfold terms_ok, piecewise_bounds, bound_at in *. rewrite <- Einputs in *.
    destruct (piecewise_sound HQ HAs HT H) as [Hcover Hcases]. unfold admitted in Hcover.
    rewrite Eregions in Hcover. split; [easy |]. intros c Hc. exact (Hcarry _ _ (Hcases c Hc)).
  Qed.
End Upper.

Lemma example_sound {P e} : example_ok P e = true -> exemplifies P e (point (example_input e)).
Proof.
  intros [Hinput (M & EM & [Hold%cost_sound Hnew%cost_sound]%andb_prop)%given_true]%andb_prop.
  split; [now apply input_sound | now exists M].
Qed.

Theorem check_sound c : check c = true -> true_claim (the_problem c) (the_claim c).
Proof.
  destruct c as [version C P E]. cbn [the_problem the_claim].
  intros (HP & HT & HA & HSs & HJ & Hrelative & Ht & Hlimit & Hu & Hl & Hp & Hw & Hexamples & Htight & Hrefuted &
          Hterm & Hendless & _)%all_true.
  assert (Hthreshold : if_claimed (threshold C) (fun t => always_bounds P Upper [] (fun _ => t))).
  { intros t Et x m Hx Hc Hm Hs. rewrite Et in Ht.
    apply andb_prop in Ht as [_ H%(limit_sound HP HA HSs HJ HT)].
    specialize (H x m Hx Hc Hm Hs). unfold bounds, bound_at in *. now rewrite eval_const in H. }
  split.
  - exact Hthreshold.
  - intros p Ep. rewrite Ep in Hlimit. exact (limit_sound HP HA HSs HJ HT Hlimit).
  - intros cases Ec. rewrite Ec in Hu. exact (upper_sound HP HA HSs HJ HT Hu).
  - intros cases Ec. rewrite Ec in Hl. exact (piecewise_sound HP HA HT Hl).
  - intros p Ep. rewrite Ep in Hp. apply given_true in Hp as (us & Eu & (ls & El & H)%given_true).
    exists us, ls. repeat split; trivial. intros u l x Iu Il.
    destruct (pairwise_in H (in_prod _ _ _ _ Iu Il)) as [? Hgap]. exact (gap_sound HT Hgap).
  - intros w Ew. rewrite Ew in Hw. apply (witness_sound HP HA Hw).
  - intros Etight. rewrite Etight in Htight.
    apply given_true in Htight as (t & Et & H). exists t. split; [easy |].
    apply orb_prop in H as [(w & Ew & H%Qeq_bool_iff)%given_true | (e & He & H%Qeq_bool_iff)%existsb_exists];
      [left | right; exists e, (point (example_input e)); auto using (example_sound (forallb_in Hexamples He))].
    rewrite Ew in Hw. destruct (witness_sound HP HA Hw) as (_ & Hx & m & Hm & Hle).
    exists w, (point (input w)), m. repeat split; trivial; [lra |].
    intros Hs. destruct Hx as (_ & _ & _ & Hx). assert (inject_Z m <= t); [| lra].
    now apply (Hthreshold t Et (point (input w)) m Hx); [| apply exact_measures |].
  - intros p Ep. rewrite Ep in Hrefuted.
    apply andb_prop in Hrefuted as [_ H].
    apply orb_prop in H as [(w & Ew & H%not_le_bool)%given_true | (e & He & H%not_le_bool)%existsb_exists];
      unfold bound_at in *; rewrite eval_norm in H;
      [left | right; exists e, (point (example_input e)); auto using (example_sound (forallb_in Hexamples He))].
    rewrite Ew in Hw. destruct (witness_sound HP HA Hw) as (_ & Hx & m & Hm & Hle).
    exists w, (point (input w)), m. repeat split; trivial. lra.
  - intros i S x Ei. pose proof (forallb_in Hterm (in_range _ _ (get_below Ei))) as H.
    cbv beta in H. rewrite Ei in H. exact (terminates_sound HP HA H).
  - intros e Ee. rewrite Ee in Hendless. apply given_true in Hendless as (r & _ & H).
    exact (endless_sound HP HA H).
  - intros Er. rewrite Er in *. destruct (joint E) as [J |]; [| easy].
    destruct (joint_checked HP HSs HJ) as (M & Ps & EM & HM & HPs & HS & HD & Hpieces & Hstarts).
    exists M, Ps. split; [easy |]. intros I Is x cost (region & nodes & Hbelow & Hregion & Hstart)%Hstarts.
    exact (pairing_terminates (model_sound HM) HD Hpieces (summaries_sound Is HPs HS) eq_refl _
      (vouched_halts Is (summaries_terminate Is HPs HS)) Hstart eq_refl (initial_mirrors Hbelow Hregion)).
  - intros e He. eexists. exact (example_sound (forallb_in Hexamples He)).
Qed.
