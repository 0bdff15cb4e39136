import type { WizardServices } from '../../wizard/services.ts';
import type { WizardState } from '../../wizard/state.ts';

/** A page of the wizard, and the room that it has. */
export type PageProps = {
  readonly state: WizardState;
  readonly services: WizardServices;
  readonly width: number;
  readonly height: number;
};
