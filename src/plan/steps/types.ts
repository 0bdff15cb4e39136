import type { Source } from '../../system/errors.ts';

export type Step = {
  readonly name: string;
  readonly type: 'shell' | 'file' | 'ansible' | 'puppet' | 'salt' | 'chef' | 'docker';
  readonly run: 'once' | 'always' | 'never';
  readonly source?: Source;
};

export type TriggerAction = 'up' | 'provision' | 'halt' | 'reload' | 'destroy';

export type Trigger = {
  readonly name: string;
  readonly when: 'before' | 'after';
  readonly actions: readonly TriggerAction[];
  readonly source?: Source;
};
