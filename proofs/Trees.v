(** The rules for combinations and proof trees, and their soundness. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Syntax Semantics Booleans Polynomial Terms Laws.
Import ListNotations.

(** Whether a certificate of this version may use what format 1 lacks. *)
Definition since_second (version : N) : bool := (2 <=? version)%N.

(** The number of variables, the facts so far, and the known terms, the latest first. All are in normal form. *)
Record context := Context { scope : N; facts : list poly; known_terms : list (term * poly) }.

Definition meets (e : valuation) (k : context) : Prop := holds e (facts k) /\ knows e (known_terms k).

Definition assume (k : context) (fact : poly) := Context (scope k) (facts k ++ [fact]) (known_terms k).

Definition integral_below (n : N) (p : poly) : bool := integral p && below n p.

(** Values for [count] choices or ghosts. *)
Definition values_ok (count n : N) (l : list poly) : bool :=
  (size l <=? count)%N && forallb (integral_below n) l.

Section Combination.
  Variable k : context.
  Let fact := or_zero (facts k).
  Let numbered i := present (get (facts k) i).

  Definition proves (goal : poly) (c : combination) : bool := all [
    forallb (fun t => Qle_bool 0 (fst t) && forallb numbered (snd t)) (products c);
    forallb (fun '(i, j, p) =>
      all [vanishes (add (fact i) (fact j)); numbered i; numbered j; below (scope k) p]) (equalities c);
    identical goal
      (add (sum (product fact) (products c))
           (sum (fun '(i, _, p) => mul (fact i) (norm p)) (equalities c)))].

  Definition proves_each (s : N -> poly) : list poly -> list combination -> bool :=
    pairwise (fun goal => proves (subst s goal)).

  Variables (e : valuation) (He : holds e (facts k)).

  Lemma fact_sound i : 0 <= eval e (fact i).
  Proof.
    unfold fact, or_zero. destruct (get (facts k) i) eqn:E; [apply He, (get_in E) | easy].
  Qed.

  Theorem proves_sound goal c : proves goal c = true -> 0 <= eval e goal.
  Proof.
    intros (Hp & Hq & H & _)%all_true. rewrite (identical_sound e _ _ H), eval_add. clear H.
    apply (Qplus_le_compat 0 _ 0).
    - induction (products c) as [| [a m] l IH]; [easy |].
      apply andb_prop in Hp as [[Ha%Qle_bool_iff _]%andb_prop Hl%IH].
      cbn [sum fold_right]. rewrite eval_add. apply (Qplus_le_compat 0 _ 0); [| exact Hl].
      unfold product. cbn [fst snd] in *.
      induction m; cbn [fold_right]; autorewrite with eval;
        auto using Qmult_le_0_compat, fact_sound.
    - induction (equalities c) as [| [[i j] p] l IH]; [easy |].
      apply andb_prop in Hq as [[H%(vanishes_sound e) _]%all_true Hl%IH].
      cbn [sum fold_right]. rewrite eval_add in *. apply (Qplus_le_compat 0 _ 0); [| exact Hl].
      pose proof (fact_sound i). pose proof (fact_sound j).
      rewrite eval_mul. assert (eval e (fact i) == 0) as -> by lra. lra.
  Qed.

  Lemma proves_each_sound s goals cs :
    (forall v, integral (s v) = true) -> proves_each s goals cs = true -> holds (image e s) goals.
  Proof.
    intros Hs H p Hp. destruct (pairwise_in H Hp) as [c Hc%proves_sound].
    now rewrite eval_image in Hc.
  Qed.
End Combination.

Lemma values_integral {count n l} i : values_ok count n l = true -> integral (or_zero l i) = true.
Proof.
  intros [_ H]%andb_prop. unfold or_zero. destruct (get l i) eqn:E; [| easy].
  now destruct (andb_prop _ _ (forallb_in H (get_in E))).
Qed.

Lemma values_below {count n l} i : values_ok count n l = true -> below n (or_zero l i) = true.
Proof.
  intros [_ H]%andb_prop. unfold or_zero. destruct (get l i) eqn:E; [| easy].
  now destruct (andb_prop _ _ (forallb_in H (get_in E))).
Qed.

(** The rule [law]: the conclusion, if the terms are found and the premises proved. *)
Fixpoint concluded (k : context) (proofs : list combination) (s : statement) : option poly :=
  match s with
  | Where t rest =>
      match value_of (known_terms k) t with Some p => concluded k proofs (rest p) | None => None end
  | Implies premises conclusion => if pairwise (proves k) premises proofs then Some conclusion else None
  | Malformed => None
  end.

Lemma concluded_sound {k proofs s fact e} :
  concluded k proofs s = Some fact -> meets e k -> valid e s -> 0 <= eval e fact.
Proof.
  intros H [He Hk]. induction s as [t rest IH | premises conclusion |]; cbn [concluded valid] in *; [| | easy].
  - destruct (value_of _ t) as [p |] eqn:E; [| easy]. intros Hs. apply (IH p H), Hs, (value_of_sound Hk E).
  - destruct (pairwise _ _ _) eqn:E; [injection H as <- | easy]. intros Hs. apply Hs, Forall_forall.
    intros p Hp. destruct (pairwise_in E Hp) as [c Hc]. exact (proves_sound k e He _ _ Hc).
Qed.

Section Tree.
  Context {leaf : Type} (version : N) (leaf_ok : context -> leaf -> bool).

  Definition divide (k : context) (dividend : poly) (divisor : Q) : context :=
    let remainder := sub (norm dividend) (mul (const divisor) (var (scope k))) in
    assume (assume (Context (N.succ (scope k)) (facts k) (known_terms k)) remainder)
           (sub (const (divisor - 1)) remainder).

  Definition name (k : context) (t : term) : context :=
    Context (N.succ (scope k)) (facts k) ((on_arguments norm t, var (scope k)) :: known_terms k).

  (** [open] holds the context of each subtree that is still to come. *)
  Fixpoint walk (open : list context) (nodes : tree leaf) : bool :=
    match nodes, open with
    | [], [] => true
    | Split p :: nodes, k :: open =>
        integral_below (scope k) p &&
        walk (assume k (norm p) :: assume k (sub (const (-1)) (norm p)) :: open) nodes
    | Quotient p d :: nodes, k :: open =>
        all [integral_below (scope k) p; whole d; (0 <? Qnum d)%Z] &&
        walk (divide k p d :: open) nodes
    | Names t :: nodes, k :: open =>
        all [term_over (fun v => v <? scope k)%N t; term_ok t; since_second version] &&
        walk (name k t :: open) nodes
    | Law l values proofs :: nodes, k :: open =>
        all [forallb (integral_below (scope k)) values; since_second version] &&
        given (concluded k proofs (stated l (map norm values))) (fun fact => walk (assume k fact :: open) nodes)
    | Empty c :: nodes, k :: open => proves k (const (-1)) c && walk open nodes
    | Leaf l :: nodes, k :: open => leaf_ok k l && walk open nodes
    | _, _ => false
    end.

  Definition tree_ok (n : N) (root : list poly) (terms : list (term * poly)) (nodes : tree leaf) : bool := all [
    forallb (below n) root; forallb (known_over (fun v => v <? n)%N) terms;
    walk [Context n (map norm root) (rev (map (fun '(t, p) => (on_arguments norm t, norm p)) terms))] nodes].

  (** Some values of the quotients and terms extend [e] to meet the context of a leaf that passes. *)
  Definition reaches_leaf (n : N) (e : valuation) : Prop :=
    exists e' k l, agree n e e' /\ meets e' k /\ leaf_ok k l = true.

  (** The context is met whatever the variables out of scope are. *)
  Let satisfies e k := forall e', agree (scope k) e e' -> meets e' k.
  Let closed k := forall e, satisfies e k -> reaches_leaf (scope k) e.

  Lemma assume_sound e k p :
    satisfies e k -> (forall e', agree (scope k) e e' -> 0 <= eval e' p) ->
    satisfies e (assume k p).
  Proof.
    intros H Hp e' Ha. destruct (H e' Ha). split; [| easy]. apply holds_app; [easy |]. intros q [<- | []]. auto.
  Qed.

  Lemma agree_before {n e z e'} : agree (N.succ n) (set e n z) e' -> agree n e e'.
  Proof. intros Ha v Hv. rewrite <- Ha by lia. now apply agree_set. Qed.

  Lemma split_sound k p :
    integral_below (scope k) p = true ->
    closed (assume k (norm p)) -> closed (assume k (sub (const (-1)) (norm p))) -> closed k.
  Proof.
    intros [Hi Hb]%andb_prop Hl Hr e He. apply (zeval_integral e) in Hi.
    destruct (Qlt_le_dec (inject_Z (zeval e p)) (inject_Z 0)) as [H%integer_gap | H];
      [apply Hr | apply Hl]; apply assume_sound; trivial; intros e' Ha;
      autorewrite with eval; rewrite <- (eval_below Hb Ha); change (inject_Z 0) with 0 in H; lra.
  Qed.

  Lemma quotient_sound k p d :
    integral_below (scope k) p = true -> (0 < d)%Z -> closed (divide k p (inject_Z d)) -> closed k.
  Proof.
    intros [Hi Hb]%andb_prop Hd H e He. apply (zeval_integral e) in Hi.
    set (z := zeval e p) in *. set (e1 := set e (scope k) (z / d)%Z).
    pose proof (@agree_before (scope k) e (z / d)%Z) as Hold.
    assert (Hq : (d * (z / d) <= z /\ z < d * (z / d) + d)%Z).
    { pose proof (Z.div_mod z d). pose proof (Z.mod_pos_bound z d). lia. }
    rewrite Zle_Qle, Zlt_Qlt in Hq. destruct Hq as [Hlow Hhigh%integer_gap].
    autorewrite with eval in Hlow, Hhigh.
    destruct (H e1) as (e' & k' & l & Ha & Hrest); [| exists e', k', l; auto].
    repeat apply assume_sound; intros e' Ha; cbn [scope assume facts] in Ha; [exact (He e' (Hold e' Ha)) | |].
    all: autorewrite with eval; rewrite <- (eval_below Hb (Hold _ Ha)), <- (Ha (scope k)) by lia.
    all: unfold e1; rewrite set_same; lra.
  Qed.

  Lemma name_sound k t : term_over (fun v => v <? scope k)%N t = true -> closed (name k t) -> closed k.
  Proof.
    intros Hb H e He. destruct (H (set e (scope k) (term_value e t))) as (e' & k' & l & Ha & Hrest).
    - intros e' Ha. cbn [name scope] in Ha. destruct (He e' (agree_before Ha)) as [Hf Hk]. split; [easy |].
      intros t' p [[= <- <-] | Hin]; [| auto].
      now rewrite eval_var, <- Ha, set_same, term_norm, (term_below Hb (agree_before Ha)) by lia.
    - exists e', k', l. split; [exact (agree_before Ha) | easy].
  Qed.

  Lemma law_sound k l values proofs fact : forallb (integral_below (scope k)) values = true ->
    concluded k proofs (stated l (map norm values)) = Some fact -> closed (assume k fact) -> closed k.
  Proof.
    intros Hv E H e He. apply H, assume_sound; [easy |]. intros e' Ha.
    apply (concluded_sound E (He e' Ha)), laws_sound, Forall_map, Forall_forall.
    intros p [Hp _]%(forallb_in Hv)%andb_prop. exists (zeval e' p). unfold denotes.
    rewrite eval_norm. now apply zeval_integral.
  Qed.

  Lemma walk_sound nodes : forall open, walk open nodes = true -> Forall closed open.
  Proof.
    induction nodes as [| [p | p d | t | l values proofs | c | l] nodes IH]; intros [| k open] H; try easy.
    all: apply andb_prop in H as [H Hrest].
    4: apply given_true in Hrest as (fact & E & Hrest).
    all: apply IH in Hrest; rewrite ?Forall_cons_iff in *.
    - split; [apply (split_sound k p) |]; tauto.
    - apply all_true in H as (H & Hw%whole_sound & Hd%Z.ltb_lt & _). rewrite Hw in Hrest.
      split; [apply (quotient_sound k p (Qnum d)) |]; tauto.
    - apply all_true in H as [H _]. split; [apply (name_sound k t) |]; tauto.
    - apply all_true in H as [H _]. split; [apply (law_sound k l values proofs fact) |]; tauto.
    - split; [intros e He | easy]. apply (proves_sound k e) in H; [| now apply He].
      rewrite eval_const in H. lra.
    - split; [intros e He | easy]. exists e, k, l. split; [easy |]. split; [now apply He | easy].
  Qed.

  Theorem tree_sound n root terms nodes e :
    tree_ok n root terms nodes = true -> holds e root -> knows e terms -> reaches_leaf n e.
  Proof.
    intros (Hb & Ht & H%walk_sound%Forall_inv & _)%all_true He Hk. apply H. intros e' Ha. split.
    - intros q (p & <- & Hp)%in_map_iff. rewrite eval_norm. now apply (holds_below Hb Ha).
    - intros t' p' ([t p] & [= <- <-] & Hin)%in_rev%in_map_iff. rewrite eval_norm, term_norm.
      apply (knows_over Ht (e := e)); trivial. intros v Hv. now apply Ha, N.ltb_lt.
  Qed.
End Tree.
