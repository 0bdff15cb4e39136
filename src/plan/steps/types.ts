import type { StepLibrary } from '../../config/step-files.ts';
import type { JsonMap } from '../../config/tree.ts';
import type { Source } from '../../system/errors.ts';

export type Step = ShellStep | FileStep | AnsibleStep | PuppetStep | SaltStep | ChefStep | DockerStep;

export type StepBase = {
  /** Unique within the machine. The lab records finished steps by it. */
  readonly name: string;
  readonly description?: string;
  readonly run: 'once' | 'first' | 'always' | 'never';
  readonly source?: Source;
};

/** What a shell step or a trigger runs. It has `inline` or `path`. */
export type Script = {
  readonly inline?: string;
  readonly path?: string;
  /** The ready-made steps that `path` is relative to. Without it, `path` is relative to the project. */
  readonly library?: StepLibrary;
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** In each of these lists, at least one variable must have a value. */
  readonly requires: readonly (readonly string[])[];
  readonly privileged: boolean;
  /** Its output is not shown. */
  readonly sensitive: boolean;
  /** Its line ends are left as they are. */
  readonly binary: boolean;
  /** Where it is put in the guest, and stays. */
  readonly uploadPath?: string;
};

export type ShellStep = StepBase &
  Script & {
    readonly type: 'shell';
    readonly reboot: boolean;
    /** Log in afresh afterwards, so that a new group or shell takes effect. */
    readonly reset: boolean;
  };

export type FileStep = StepBase & {
  readonly type: 'file';
  readonly from: string;
  readonly to: string;
  readonly privileged: boolean;
  readonly owner?: string;
  readonly mode?: string;
};

export type AnsibleStep = StepBase & {
  /** `ansible_local` runs inside the guest, where its paths are too. */
  readonly type: 'ansible' | 'ansible_local';
  readonly playbook: string;
  /** An Ansible host pattern. Without one, the step's own machine. */
  readonly limit?: string;
  readonly extraVars?: JsonMap | string;
  readonly tags: readonly string[];
  readonly skipTags: readonly string[];
  readonly become: boolean;
  readonly verbosity: number;
  /** A path, or groups and variables by machine. */
  readonly inventory?:
    | string
    | { readonly groups: Readonly<Record<string, AnsibleGroup>>; readonly hostVars: Readonly<Record<string, JsonMap>> };
  readonly configFile?: string;
  readonly becomeUser?: string;
  readonly vaultPasswordFile?: string;
  readonly startAtTask?: string;
  readonly galaxyRoleFile?: string;
  readonly galaxyRolesPath?: string;
  readonly options?: readonly string[];
  /** For `ansible_local`: whether to install Ansible, and where it runs. */
  readonly install?: boolean;
  readonly dir?: string;
};

export type AnsibleGroup = {
  readonly hosts: readonly string[];
  readonly children: readonly string[];
  readonly vars: JsonMap;
};

export type PuppetStep = StepBase & {
  readonly type: 'puppet';
  readonly install: boolean;
  /** Runs the agent against this machine or host name. Without it, `puppet apply`. */
  readonly server?: string;
  /** Also publishes the manifest and modules from a Puppet server on this machine. */
  readonly serve: boolean;
  readonly manifest?: string;
  readonly modulePaths: readonly string[];
  readonly hieraConfig?: string;
  /** Each class with its parameters. */
  readonly classes: Readonly<Record<string, JsonMap>>;
  readonly facts: JsonMap;
  readonly environment?: string;
  readonly options: readonly string[];
};

export type SaltStep = StepBase & {
  readonly type: 'salt';
  readonly install: boolean;
  readonly stateDir: string;
  /** None means the highstate. */
  readonly states: readonly string[];
  readonly pillarDir?: string;
  readonly pillar: JsonMap;
  readonly grains: JsonMap;
  readonly options: readonly string[];
};

export type ChefStep = StepBase & {
  readonly type: 'chef';
  readonly install: boolean;
  readonly cookbookPaths: readonly string[];
  readonly rolesPath?: string;
  readonly dataBagsPath?: string;
  readonly runList: readonly string[];
  readonly attributes: JsonMap;
  readonly options: readonly string[];
};

export type DockerStep = StepBase & {
  readonly type: 'docker';
  readonly install: boolean;
  /** Image archives in the project. */
  readonly load: readonly string[];
  /** Image archives in the guest, as globs. */
  readonly loadGuest: readonly string[];
  readonly pull: readonly string[];
  readonly build: readonly DockerBuild[];
  readonly containers: readonly DockerContainer[];
};

export type DockerBuild = { readonly path: string; readonly tag: string; readonly options: readonly string[] };

export type DockerContainer = {
  readonly name: string;
  readonly image: string;
  readonly command: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  readonly ports: readonly string[];
  readonly volumes: readonly string[];
  readonly restart: string;
  readonly options: readonly string[];
};

export type TriggerAction = 'up' | 'provision' | 'halt' | 'reload' | 'destroy';

/** A machine has only the triggers whose `only_on` admits it. */
export type Trigger = {
  readonly name: string;
  readonly when: 'before' | 'after';
  readonly actions: readonly TriggerAction[];
  readonly scope: 'machine' | 'lab';
  readonly info?: string;
  readonly warn?: string;
  readonly onHost?: Script;
  readonly inGuest?: Script;
  readonly onError: 'halt' | 'continue';
  /** The statuses that count as success. Without it, 0. */
  readonly exitCodes?: readonly number[];
  /** Ends the command, with this exit code, once the trigger has run. */
  readonly abort?: number;
  readonly source?: Source;
};
