(** The table of the rule [law], and why each law is true. *)

From Coq Require Import QArith List Lia.
From Diffcost Require Import Syntax Semantics Polynomial.
Import ListNotations.

(** A law gives names to the values of some terms. Its premises and conclusion are facts. *)
Inductive statement :=
| Where (t : term) (rest : poly -> statement)
| Implies (premises : list poly) (conclusion : poly)
| Malformed.

Section Table.
  Local Notation "u <- f l ;; rest" := (Where (f, l) (fun u => rest))
    (at level 81, f at level 0, l at level 0, right associativity).
  Local Infix "|-" := Implies (at level 80).
  Local Infix "+" := add.
  Local Infix "-" := sub.
  Local Infix "*" := mul.
  Local Notation "1" := (const (inject_Z (Zpos xH))).
  Local Notation "2" := (const (inject_Z (Zpos (xO xH)))).

  Definition stated (l : law) (values : list poly) : statement :=
    match l, values with
    | Log2Natural, [a] => u <- Log2 [a] ;; [] |- u
    | Log2Small, [a] => u <- Log2 [a] ;; [a - 1] |- a - 1 - u
    | Log2Above, [a; b; k] => u <- Log2 [a] ;; v <- Log2 [b] ;; p <- Power [2; k] ;;
        [k; b - 1; a - p * b] |- u - v - k
    | Log2Below, [a; b; k] => u <- Log2 [a] ;; v <- Log2 [b] ;; p <- Power [2; k] ;;
        [k; p * b + p - 1 - a] |- v + k - u
    | PowerNatural, [r; a] => u <- Power [r; a] ;; [r] |- u
    | PowerLarge, [r; a] => u <- Power [r; a] ;; [r - 2] |- u - a - 1
    | PowerAbove, [r; a; b; k] => u <- Power [r; a] ;; v <- Power [r; b] ;; p <- Power [r; k] ;;
        [r - 1; k; a - b - k] |- u - p * v
    | PowerBelow, [r; a; b; k] => u <- Power [r; a] ;; v <- Power [r; b] ;; p <- Power [r; k] ;;
        [r - 1; k; b; b + k - a] |- p * v - u
    | SqrtNatural, [a] => u <- Sqrt [a] ;; [] |- u
    | SqrtAbove, [a; d] => u <- Sqrt [a] ;; [a - d * d] |- u - d
    | SqrtBelow, [a; d] => u <- Sqrt [a] ;; [d; d * d + 2 * d - a] |- d - u
    | SqrtMonotone, [a; b] => u <- Sqrt [a] ;; v <- Sqrt [b] ;; [a - b] |- u - v
    | QuotientAbove, [a; d; k] => u <- Ratio [a; d] ;; [d - 1; a - k * d] |- u - k
    | QuotientBelow, [a; d; k] => u <- Ratio [a; d] ;; [d - 1; k * d + d - 1 - a] |- k - u
    | QuotientApart, [a; b; d; k] => u <- Ratio [a; d] ;; v <- Ratio [b; d] ;;
        [d - 1; a - b - k * d] |- u - v - k
    | HarmonicNatural, [n; d] => u <- Harmonic [n; d] ;; [n] |- u
    | HarmonicMonotone, [n; d; e] => u <- Harmonic [n; d] ;; v <- Harmonic [n; e] ;; [n; d - e] |- u - v
    | HarmonicStep, [n; d; e] => u <- Harmonic [n; d] ;; v <- Harmonic [n; e] ;; w <- Ratio [n; d] ;;
        [n; d - 1; d - 1 - e] |- u - v - w
    | HarmonicSmall, [n; d] => u <- Harmonic [n; d] ;; v <- Log2 [d] ;; [n] |- n * v + n - u
    | _, _ => Malformed
    end.
End Table.

(** * The laws, of integers *)

Section Integers.
  Local Open Scope Z_scope.

  Lemma log2_bound a : a < 2 ^ Z.succ (Z.log2 a).
  Proof. destruct (Z_lt_le_dec 0 a); [now apply Z.log2_spec | rewrite Z.log2_nonpos; lia]. Qed.

  Lemma log2_above a b k : 0 <= k -> 1 <= b -> 2 ^ k * b <= a -> k + Z.log2 b <= Z.log2 a.
  Proof. intros. rewrite <- Z.log2_mul_pow2 by lia. apply Z.log2_le_mono. lia. Qed.

  Lemma log2_below a b k : 0 <= k -> a < 2 ^ k * (b + 1) -> Z.log2 a < k + Z.succ (Z.log2 b).
  Proof.
    intros. pose proof (Z.log2_nonneg b). destruct (Z_lt_le_dec 0 a); [| rewrite Z.log2_nonpos; lia].
    apply Z.log2_lt_pow2; [easy |]. rewrite Z.pow_add_r by lia.
    pose proof (log2_bound b). pose proof (Z.pow_nonneg 2 k). nia.
  Qed.

  Lemma power_large r a : 2 <= r -> a < r ^ a.
  Proof. intros. destruct (Z_lt_le_dec a 0); [rewrite Z.pow_neg_r | apply Z.pow_gt_lin_r]; lia. Qed.

  Lemma power_above r a b k : 1 <= r -> 0 <= k -> k + b <= a -> r ^ k * r ^ b <= r ^ a.
  Proof.
    intros. destruct (Z_lt_le_dec b 0).
    - rewrite (Z.pow_neg_r r b), Z.mul_0_r by easy. apply Z.pow_nonneg. lia.
    - rewrite <- Z.pow_add_r by easy. apply Z.pow_le_mono_r; lia.
  Qed.

  Lemma power_below r a b k : 1 <= r -> 0 <= k -> 0 <= b -> a <= k + b -> r ^ a <= r ^ k * r ^ b.
  Proof. intros. rewrite <- Z.pow_add_r by easy. apply Z.pow_le_mono_r; lia. Qed.

  Lemma sqrt_above a d : d * d <= a -> d <= Z.sqrt a.
  Proof.
    intros. pose proof (Z.sqrt_nonneg a). destruct (Z_lt_le_dec d 0); [lia | apply Z.sqrt_le_square; nia].
  Qed.

  Lemma sqrt_below a d : 0 <= d -> a <= d * d + 2 * d -> Z.sqrt a < d + 1.
  Proof. intros. destruct (Z_lt_le_dec a 0); [rewrite Z.sqrt_neg | apply Z.sqrt_lt_square]; lia. Qed.

  Lemma quotient_apart a b d k : 1 <= d -> b + k * d <= a -> b / d + k <= a / d.
  Proof. intros. rewrite <- Z.div_add by lia. apply Z.div_le_mono; lia. Qed.

  Lemma harmonic_empty n d : d <= 0 -> harmonic n d = 0.
  Proof. intros. unfold harmonic. now replace (Z.to_N d) with 0%N by lia. Qed.

  Lemma harmonic_last n d : 1 <= d -> harmonic n d = harmonic n (d - 1) + n / d.
  Proof.
    intros. unfold harmonic. replace (Z.to_N d) with (N.succ (Z.to_N (d - 1))) by lia.
    rewrite (N.recursion_succ eq); [do 2 f_equal; lia | easy | now intros ? ? -> ? ? ->].
  Qed.

  Lemma harmonic_monotone n d e : 0 <= n -> e <= d -> harmonic n e <= harmonic n d.
  Proof.
    intros Hn. revert d. apply Z.le_ind; [now intros ? ? -> | easy |]. intros d He IH.
    destruct (Z_lt_le_dec d 0); [rewrite !harmonic_empty; lia |].
    rewrite (harmonic_last n (Z.succ d)) by lia. replace (Z.succ d - 1) with d by lia.
    pose proof (Z.div_pos n (Z.succ d)). lia.
  Qed.

  Lemma harmonic_natural n d : 0 <= n -> 0 <= harmonic n d.
  Proof. intros. rewrite <- (harmonic_empty n (Z.min d 0)) at 1 by lia. apply harmonic_monotone; lia. Qed.

  Lemma harmonic_step n d e : 0 <= n -> 1 <= d -> e < d -> harmonic n e + n / d <= harmonic n d.
  Proof. intros. rewrite (harmonic_last n d) by easy. pose proof (harmonic_monotone n (d - 1) e). lia. Qed.

  (** No summand from [m] on is above the one at [m]. *)
  Lemma harmonic_stretch n m : 0 <= n -> 1 <= m ->
    forall i, 0 <= i -> harmonic n (m + i - 1) <= harmonic n (m - 1) + i * (n / m).
  Proof.
    intros Hn Hm. apply natlike_ind; [rewrite Z.add_0_r; lia |]. intros i Hi IH.
    replace (m + Z.succ i - 1) with (m + i) by lia. rewrite harmonic_last by lia.
    pose proof (Z.div_le_compat_l n m (m + i)). lia.
  Qed.

  (** So the summands from one power of 2 to the next add up to at most [n]. *)
  Lemma harmonic_doubling n : 0 <= n -> forall j, 0 <= j -> harmonic n (2 ^ j - 1) <= n * j.
  Proof.
    intros Hn. apply natlike_ind; [cbn; lia |]. intros j Hj IH. pose proof (Z.pow_pos_nonneg 2 j).
    rewrite Z.pow_succ_r, <- Z.add_diag by easy.
    pose proof (harmonic_stretch n (2 ^ j) Hn ltac:(lia) (2 ^ j)). pose proof (Z.mul_div_le n (2 ^ j)). lia.
  Qed.

  Lemma harmonic_small n d : 0 <= n -> harmonic n d <= n * Z.succ (Z.log2 d).
  Proof.
    intros Hn. pose proof (Z.log2_nonneg d). pose proof (log2_bound d).
    rewrite <- harmonic_doubling by lia. apply harmonic_monotone; lia.
  Qed.
End Integers.

(** * The laws, of polynomials *)

Section Polynomials.
  Variable e : valuation.

  Definition denotes (p : poly) (z : Z) : Prop := eval e p == inject_Z z.

  Fixpoint valid (s : statement) : Prop :=
    match s with
    | Where t rest => forall p, denotes p (term_value e t) -> valid (rest p)
    | Implies premises conclusion => Forall (fun p => 0 <= eval e p) premises -> 0 <= eval e conclusion
    | Malformed => True
    end.

  Lemma denotes_const z : denotes (const (inject_Z z)) z.
  Proof. apply eval_const. Qed.

  Lemma denotes_add p q a b : denotes p a -> denotes q b -> denotes (add p q) (a + b).
  Proof. unfold denotes. autorewrite with eval. now intros -> ->. Qed.

  Lemma denotes_sub p q a b : denotes p a -> denotes q b -> denotes (sub p q) (a - b).
  Proof. unfold denotes. autorewrite with eval. now intros -> ->. Qed.

  Lemma denotes_mul p q a b : denotes p a -> denotes q b -> denotes (mul p q) (a * b).
  Proof. unfold denotes. autorewrite with eval. now intros -> ->. Qed.

  Lemma denoted p z : denotes p z -> zeval e p = z.
  Proof. unfold denotes, zeval. intros ->. apply Qround.Qfloor_Z. Qed.

  Lemma valid_where f l zs rest : Forall2 denotes l zs ->
    (forall p, denotes p (function_value f zs) -> valid (rest p)) -> valid (Where (f, l) rest).
  Proof.
    intros H. cbn [valid]. unfold term_value. cbn [fst snd]. replace (map (zeval e) l) with zs; [easy |].
    induction H as [| p z l zs <-%denoted _ ->]; easy.
  Qed.

  Lemma valid_implies l zs p z : Forall2 denotes l zs -> denotes p z ->
    fold_right (fun a (rest : Prop) => 0 <= a -> rest)%Z (0 <= z)%Z zs -> valid (Implies l p).
  Proof.
    unfold denotes. induction 1 as [| q a l zs Hq _ IH]; cbn [valid fold_right]; intros Hp H.
    - now rewrite Hp, <- (Zle_Qle 0).
    - intros [Ha Hl]%Forall_cons_iff. rewrite Hq, <- (Zle_Qle 0) in Ha. now apply IH; auto.
  Qed.

  Ltac denotation :=
    repeat lazymatch goal with
    | |- Forall2 _ _ _ => constructor
    | |- denotes (const _) _ => apply denotes_const
    | |- denotes (add _ _) _ => apply denotes_add
    | |- denotes (sub _ _) _ => apply denotes_sub
    | |- denotes (mul _ _) _ => apply denotes_mul
    | H : denotes ?p _ |- denotes ?p _ => exact H
    end.

  Theorem laws_sound l values : Forall (fun p => exists z, denotes p z) values -> valid (stated l values).
  Proof.
    intros H. destruct l, H as [| ? ? [a Ha] [| ? ? [b Hb] [| ? ? [c Hc] [| ? ? [d Hd] []]]]];
      cbn [stated]; try exact I.
    all: repeat lazymatch goal with
      |- valid (Where _ _) => eapply valid_where; [solve [denotation] | cbn [function_value]; intros ? ?] end.
    all: eapply valid_implies; [solve [denotation].. | cbn [fold_right]; clear].
    - apply Z.log2_nonneg.
    - pose proof (Z.log2_lt_lin a). lia.
    - pose proof (log2_above a b c). lia.
    - pose proof (log2_below a b c). lia.
    - apply Z.pow_nonneg.
    - pose proof (power_large a b). lia.
    - pose proof (power_above a b c d). lia.
    - pose proof (power_below a b c d). lia.
    - apply Z.sqrt_nonneg.
    - pose proof (sqrt_above a b). lia.
    - pose proof (sqrt_below a b). lia.
    - pose proof (Z.sqrt_le_mono b a). lia.
    - pose proof (Z.div_le_lower_bound a b c). lia.
    - pose proof (Z.div_lt_upper_bound a b (c + 1)). lia.
    - pose proof (quotient_apart a b c d). lia.
    - apply harmonic_natural.
    - pose proof (harmonic_monotone a b c). lia.
    - pose proof (harmonic_step a b c). lia.
    - pose proof (harmonic_small a b). lia.
  Qed.
End Polynomials.
