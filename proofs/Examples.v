(** The rule [example]: the checker runs both versions of the concrete model. *)

From Coq Require Import QArith List Bool.
From Diffcost Require Import Syntax Concrete.

(** At most [2 ^ depth] steps. *)
Fixpoint repeated (depth : nat) (functions : table (table operation)) (o : outcome) : outcome :=
  match o, depth with
  | Running c, O => advance functions c
  | Running _, S depth => repeated depth functions (repeated depth functions o)
  | _, _ => o
  end.

(** [2 ^ 27] steps are more than the limits of spec/certificate.md allow. *)
Definition cost_ok (M : concrete_model) (r : version) (e : example) : bool :=
  match repeated 27 (own_functions M r) (beginning M r e) with
  | Finished cost => Qeq_bool (inject_Z cost) (own r (example_costs e))
  | _ => false
  end.

Lemma leads_trans functions a b c : leads functions a b -> leads functions b c -> leads functions a c.
Proof. induction 1; auto using leads_on. Qed.

Lemma repeated_leads depth functions : forall o, leads functions o (repeated depth functions o).
Proof.
  induction depth as [| depth IH]; intros [c | cost |]; cbn [repeated]; try apply leads_here.
  - apply leads_on, leads_here.
  - eapply leads_trans; apply IH.
Qed.

Lemma cost_sound {M r e} : cost_ok M r e = true -> costs_as_stated M r e.
Proof.
  unfold cost_ok. pose proof (repeated_leads 27 (own_functions M r) (beginning M r e)) as H.
  destruct (repeated 27 _ _) as [| cost |]; try discriminate. intros E%Qeq_bool_iff. now exists cost.
Qed.
