import type { Evaluation } from '../config/expressions/tree-evaluator.ts';
import type { Variables } from '../config/expressions/variables.ts';
import type { LabInput } from './schema/lab.ts';

/** What each stage of one plan shares. */
export type PlanContext = Evaluation & {
  readonly lab: LabInput;
  /** What every expression sees: `params`, `env` and `vips`. */
  readonly variables: Variables;
};
