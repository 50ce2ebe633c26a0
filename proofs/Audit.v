(** The Makefile fails unless each of these reports that it is closed: it rests on no axiom. *)

From Diffcost Require Import Soundness Statement Runs Paper Determinism Nontermination Instances.
From Diffcost Require Import Laws Systems StepsSound JointSound.

Print Assumptions check_sound.
Print Assumptions all_bounds.
Print Assumptions laws_sound.
Print Assumptions calls_sound.
Print Assumptions without_calls.
Print Assumptions pairing_bounds.
Print Assumptions pairing_terminates.
Print Assumptions summaries_sound.
Print Assumptions summaries_terminate.
Print Assumptions example_sound.
Print Assumptions no_infinite_run.
Print Assumptions no_divergence.
Print Assumptions infinite_run_diverges.
Print Assumptions system_determinism.
Print Assumptions standing_assumptions.
Print Assumptions theorem_4_1_potential.
Print Assumptions theorem_4_1_anti_potential.
Print Assumptions theorem_4_2_threshold.
Print Assumptions theorem_4_3_refutation.
Print Assumptions theorem_5_1_constraints.
Print Assumptions theorem_5_1_handelman.
Print Assumptions theorem_7_1.
Print Assumptions theorem_7_1_precision.
Print Assumptions termination_is_necessary.
Print Assumptions negative_inputs_must_be_excluded.
Print Assumptions the_loop_diverges.
Print Assumptions counting_is_deterministic.
Print Assumptions tossing_is_not_deterministic.
Print Assumptions one_less_is_no_threshold.
Print Assumptions threshold_by_invariants.
Print Assumptions tosses_at_the_top.
Print Assumptions bounds_at_the_top.
Print Assumptions endless_run_is_checked.
Print Assumptions recursion_is_checked.
Print Assumptions recursion_finishes.
Print Assumptions logarithm_is_restated.
