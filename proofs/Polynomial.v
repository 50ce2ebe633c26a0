(** Arithmetic on polynomials. Every operation keeps the normal form (terms in graded order, no
    coefficient 0), so that identical polynomials have an empty difference. Soundness needs only
    the values, and so only they are proved. *)

From Coq Require Import QArith Qround List Bool Lia Lqa.
From Diffcost Require Import Syntax Semantics Booleans.
Import ListNotations.

Fixpoint insert (v : N) (m : list N) : list N :=
  match m with
  | w :: rest => if (v <=? w)%N then v :: m else w :: insert v rest
  | [] => [v]
  end.

(** The shorter monomial is less; [tie] is the order of the first difference so far. *)
Fixpoint order (tie : comparison) (a b : list N) : comparison :=
  match a, b with
  | [], [] => tie
  | [], _ => Lt
  | _, [] => Gt
  | v :: a, w :: b => order (match tie with Eq => (v ?= w)%N | _ => tie end) a b
  end.

Definition prepend (c : Q) (m : list N) (rest : poly) : poly :=
  match Qnum c with Z0 => rest | _ => (Qred c, m) :: rest end.

Fixpoint add (p : poly) : poly -> poly :=
  match p with
  | [] => fun q => q
  | (a, m) :: p' => fix merge q :=
    match q with
    | [] => p
    | (b, n) :: q' =>
      match order Eq m n with
      | Lt => (a, m) :: add p' q
      | Eq => prepend (a + b) m (add p' q')
      | Gt => (b, n) :: merge q'
      end
    end
  end.

Fixpoint scale (c : Q) (m : list N) (p : poly) : poly :=
  match p with
  | [] => []
  | (a, n) :: rest => prepend (c * a) (fold_right insert n m) (scale c m rest)
  end.

Definition sum {A} (f : A -> poly) (l : list A) : poly := fold_right (fun a => add (f a)) [] l.
Definition const (c : Q) : poly := prepend c [] [].
Definition var (v : N) : poly := [(1, [v])].
Definition neg (p : poly) : poly := map (fun t => (- fst t, snd t)) p.
Definition sub (p q : poly) : poly := add p (neg q).
Definition mul (p q : poly) : poly := sum (fun t => scale (fst t) (snd t) q) p.
Definition norm (p : poly) : poly := mul p (const 1).

(** A coefficient times the polynomials that [factor] gives for the numbers. *)
Definition product (factor : N -> poly) (t : Q * list N) : poly :=
  fold_right (fun i => mul (factor i)) (const (fst t)) (snd t).

(** Neither [p] nor the values of [s] need be in normal form. *)
Definition subst (s : N -> poly) (p : poly) : poly := sum (product (fun v => norm (s v))) p.

Definition vanishes (p : poly) : bool := match p with [] => true | _ => false end.
Definition identical (p q : poly) : bool := vanishes (sub p q).
Definition whole (c : Q) : bool := (Qden c =? 1)%positive.
Definition integral (p : poly) : bool := forallb (fun t => whole (fst t)) p.
Definition over (scope : N -> bool) (p : poly) : bool := forallb (fun t => forallb scope (snd t)) p.
Definition below (n : N) : poly -> bool := over (fun v => v <? n)%N.
Definition or_zero (l : list poly) (i : N) : poly := match get l i with Some p => p | None => [] end.

(** * Values *)

Lemma eval_insert e v m : eval_monomial e (insert v m) == inject_Z (e v) * eval_monomial e m.
Proof. induction m; simpl; [easy |]. destruct (v <=? a)%N; simpl; rewrite ?IHm; ring. Qed.

Lemma order_eq a : forall tie b, order tie a b = Eq -> tie = Eq /\ a = b.
Proof.
  induction a; intros tie [| w b] H; try easy.
  apply IHa in H as [H ->]. destruct tie; try easy. apply N.compare_eq in H. now subst.
Qed.

Lemma eval_prepend e c m p : eval e (prepend c m p) == c * eval_monomial e m + eval e p.
Proof.
  unfold prepend. destruct (Qnum c) eqn:E; cbn [eval]; rewrite ?Qred_correct; try easy.
  assert (c == 0) as -> by (unfold Qeq; now rewrite E). ring.
Qed.

Lemma eval_add e p q : eval e (add p q) == eval e p + eval e q.
Proof.
  revert q. induction p as [| [a m] p IHp]; [intros; simpl; ring |].
  induction q as [| [b n] q IHq]; [simpl; ring |].
  cbn [add] in *. destruct (order Eq m n) eqn:E.
  - apply order_eq in E as [_ ->]. rewrite eval_prepend, IHp. simpl. ring.
  - cbn [eval]. rewrite IHp. simpl. ring.
  - cbn [eval] in *. rewrite IHq. ring.
Qed.

Lemma eval_scale e c m p : eval e (scale c m p) == c * eval_monomial e m * eval e p.
Proof.
  induction p as [| [a n] p IH]; cbn [scale eval]; [ring |]. rewrite eval_prepend, IH.
  assert (eval_monomial e (fold_right insert n m) == eval_monomial e m * eval_monomial e n) as ->.
  { clear. induction m; simpl; rewrite ?eval_insert, ?IHm; ring. }
  ring.
Qed.

Lemma eval_const e c : eval e (const c) == c.
Proof. unfold const. rewrite eval_prepend. simpl. ring. Qed.

Lemma eval_var e v : eval e (var v) == inject_Z (e v).
Proof. simpl. ring. Qed.

Lemma eval_neg e p : eval e (neg p) == - eval e p.
Proof. induction p as [| [a m] p IH]; simpl; rewrite ?IH; ring. Qed.

Lemma eval_sub e p q : eval e (sub p q) == eval e p - eval e q.
Proof. unfold sub. now rewrite eval_add, eval_neg. Qed.

Lemma eval_mul e p q : eval e (mul p q) == eval e p * eval e q.
Proof. induction p as [| [a m] p IH]; simpl; rewrite ?eval_add, ?eval_scale, ?IH; ring. Qed.

Lemma eval_norm e p : eval e (norm p) == eval e p.
Proof. unfold norm. rewrite eval_mul, eval_const. ring. Qed.

#[export] Hint Rewrite eval_add eval_sub eval_neg eval_mul eval_norm eval_const eval_var : eval.

Lemma eval_subst_over scope e e' s p : over scope p = true ->
  (forall v, scope v = true -> eval e (s v) == inject_Z (e' v)) -> eval e (subst s p) == eval e' p.
Proof.
  intros Hp H. induction p as [| [c m] p IH]; [easy |]. apply andb_prop in Hp as [Hm Hp%IH].
  cbn [subst sum fold_right eval]. rewrite eval_add. apply Qplus_comp; [clear IH Hp | exact Hp].
  unfold product. cbn [fst snd] in *.
  induction m as [| v m IHm]; cbn [fold_right eval_monomial]; autorewrite with eval; [ring |].
  apply andb_prop in Hm as [Hv%H Hm%IHm]. rewrite Hv, Hm. ring.
Qed.

Lemma eval_subst e e' s p :
  (forall v, eval e (s v) == inject_Z (e' v)) -> eval e (subst s p) == eval e' p.
Proof.
  intros H. apply (eval_subst_over (fun _ => true)); [| auto].
  now do 2 (apply forallb_forall; intros).
Qed.

Lemma vanishes_sound e p : vanishes p = true -> eval e p == 0.
Proof. now destruct p. Qed.

Lemma identical_sound e p q : identical p q = true -> eval e p == eval e q.
Proof. intros H. apply (vanishes_sound e) in H. rewrite eval_sub in H. lra. Qed.

(** * Scopes *)

Lemma eval_over scope e e' p :
  over scope p = true -> (forall v, scope v = true -> e v = e' v) -> eval e p = eval e' p.
Proof.
  intros Hp H. induction p as [| [c m] p IH]; [easy |].
  apply andb_prop in Hp as [Hm Hp]. simpl in *. rewrite (IH Hp). do 2 f_equal.
  induction m; [easy |]. apply andb_prop in Hm as [Hv Hm]. simpl. now rewrite (H _ Hv), IHm.
Qed.

Lemma eval_below {n e e' p} : below n p = true -> agree n e e' -> eval e p = eval e' p.
Proof. intros Hp H. apply (eval_over _ _ _ _ Hp). intros v Hv. now apply H, N.ltb_lt. Qed.

Lemma holds_below {n e e' facts} :
  forallb (below n) facts = true -> agree n e e' -> holds e facts -> holds e' facts.
Proof. intros Hf Ha H p Hp. rewrite <- (eval_below (forallb_in Hf Hp) Ha). auto. Qed.

Lemma holds_app e l r : holds e l -> holds e r -> holds e (l ++ r).
Proof. intros ? ? p [? | ?]%in_app_or; auto. Qed.

Lemma agree_sym {n e e'} : agree n e e' -> agree n e' e.
Proof. intros H v Hv. symmetry. auto. Qed.

Lemma agree_set e n z : agree n e (set e n z).
Proof. intros v Hv. unfold set. destruct (N.eqb_spec v n); [lia | easy]. Qed.

Lemma set_same e n z : set e n z n = z.
Proof. unfold set. now rewrite N.eqb_refl. Qed.

(** * Integer values *)

Lemma whole_sound c : whole c = true -> c = inject_Z (Qnum c).
Proof. destruct c. intros H%Pos.eqb_eq. simpl in H. now subst. Qed.

Lemma zeval_integral e p : integral p = true -> eval e p == inject_Z (zeval e p).
Proof.
  intros H. unfold zeval.
  enough (exists z, eval e p == inject_Z z) as [z E] by now rewrite E, Qfloor_Z.
  induction p as [| [c m] p IH]; [now exists 0%Z |].
  apply andb_prop in H as [Hc%whole_sound [z Hz]%IH]. simpl in Hc.
  assert (exists y, eval_monomial e m == inject_Z y) as [y Hy].
  { clear. induction m as [| v m [y Hy]]; [now exists 1%Z |].
    exists (e v * y)%Z. simpl. now rewrite Hy, inject_Z_mult. }
  exists (Qnum c * y + z)%Z. simpl. now rewrite Hy, Hz, inject_Z_plus, inject_Z_mult, <- Hc.
Qed.

Lemma zeval_var e v : zeval e (var v) = e v.
Proof. unfold zeval. now rewrite eval_var, Qfloor_Z. Qed.

Lemma zeval_equal e p e' q : eval e p == eval e' q -> zeval e p = zeval e' q.
Proof. apply Qfloor_comp. Qed.

(** The valuation that a substitution makes of [e]. *)
Definition image (e : valuation) (s : N -> poly) : valuation := fun v => zeval e (s v).

Lemma eval_image e s p :
  (forall v, integral (s v) = true) -> eval e (subst s p) == eval (image e s) p.
Proof. intros H. apply eval_subst. intros. now apply zeval_integral. Qed.

Lemma integer_gap a b : inject_Z a < inject_Z b -> inject_Z a + 1 <= inject_Z b.
Proof. change 1 with (inject_Z 1). rewrite <- inject_Z_plus, <- Zlt_Qlt, <- Zle_Qle. lia. Qed.

Lemma inject_Z_minus a b : inject_Z (a - b) == inject_Z a - inject_Z b.
Proof. unfold Z.sub. now rewrite inject_Z_plus, inject_Z_opp. Qed.

#[export] Hint Rewrite inject_Z_plus inject_Z_minus inject_Z_mult : eval.
