// What the library promises. It stands alone, so that it suits any tsconfig; tsc holds index.ts to it.
/// <reference lib="esnext.disposable" />

export type Json = null | boolean | number | string | readonly Json[] | JsonMap;
export type JsonMap = { readonly [key: string]: Json };

/** One thing that is wrong or doubtful in a configuration. */
export type Diagnostic = {
  readonly source?: { readonly file: string; readonly line?: number; readonly column?: number };
  /** The dotted path of the key, such as `machines.db.memory`. */
  readonly key?: string;
  readonly message: string;
  readonly hint?: string;
};

/** The older name of `Diagnostic`. */
export type Fault = Diagnostic;

/** An operation failed for a reason that its user can act on. */
export class EphmanError extends Error {
  constructor(message: string, facts?: { readonly hint?: string; readonly detail?: string; readonly cause?: unknown });
  /** What the command would exit with. */
  readonly exitCode: number;
  readonly hint: string | undefined;
  readonly detail: string | undefined;
}

export class UsageError extends EphmanError {}

/** Everything that is wrong with a configuration, at once. */
export class ConfigError extends UsageError {
  constructor(faults: readonly Diagnostic[]);
  readonly faults: readonly Diagnostic[];
}

/** Any error as the command prints it, with secrets masked. */
export function formatError(error: unknown): string;

/** The lower layers of the parameters. */
export type ParamLayers = {
  /** Values under everything else, `params:` included. */
  readonly defaults?: JsonMap;
  /** A directory that exists gets `fileName` added. Any other path is the file itself. */
  readonly paths?: { readonly system?: string; readonly user?: string; readonly project?: string };
  /** Default: `.vagrantuser`. */
  readonly fileName?: string;
  /** Of all three files. Default: `yaml`. */
  readonly format?: 'yaml' | 'json' | 'toml';
  /** How a later layer's list meets an earlier one's. Default: `replace`. */
  readonly listStrategy?: 'replace' | 'concat' | 'extend';
};

export type GivenParams = {
  /** Each as `a.b=VALUE`, like `-p`. */
  readonly params?: readonly string[];
  /** Like `--params-file`. */
  readonly paramsFiles?: readonly string[];
};

/** The merged parameter layers alone, with no lab. `dir` is the project layer's; default: the working directory. */
export function readParams(options?: ParamLayers & GivenParams & { readonly dir?: string }): Promise<JsonMap>;

/** Which project, and what to lay over its files. Without `name` or `config`, it is found as the command finds it. */
export type ProjectOptions = GivenParams & {
  /** A project of the main directory, like `-n`. */
  readonly name?: string;
  /** A file or directory, like `-c`. */
  readonly config?: string;
  /** The main directory, like `-d`. */
  readonly dir?: string;
  readonly env?: string;
  /** Each as `path=value`, like `--set`. */
  readonly set?: readonly string[];
};

export type LoadOptions = ProjectOptions & {
  readonly paramLayers?: ParamLayers;
  readonly onWarning?: (warning: Diagnostic) => void;
};

/** The merged document, as `ephman config --json` prints it. It writes nothing, and needs no secret. */
export function loadConfiguration(options?: LoadOptions): Promise<JsonMap>;

/** The validated lab. It writes nothing, and needs no secret. */
export function makePlan(options?: LoadOptions): Promise<Plan>;

export type Plan = {
  readonly env?: string;
  /** `auto`, or an engine's name. */
  readonly engine: string;
  /** In boot order. */
  readonly machines: readonly MachinePlan[];
  readonly params: JsonMap;
};

export type MachinePlan = {
  readonly name: string;
  readonly hostname: string;
  readonly cluster?: string;
  readonly box?: string;
  readonly boxUrl?: string;
  /** In MB. */
  readonly memory: number;
  readonly cpus: number;
  readonly ips: readonly string[];
  readonly ports: readonly ForwardedPort[];
  /** Every Ansible group that it is in. */
  readonly groups: readonly string[];
  readonly steps: readonly { readonly name: string; readonly type: string }[];
  /** What Ansible gets. A secret is a lookup of its environment variable. */
  readonly hostVars: JsonMap;
};

export type ForwardedPort = {
  readonly guest: number;
  readonly host: number;
  readonly hostIp: string;
  readonly protocol: 'tcp' | 'udp';
};

/** The JSON Schema of a configuration file. */
export function configurationSchema(): JsonMap;

/** What an operation tells whoever watches it. Without `machine`, an event is about the whole lab. */
export type LabEvent = { readonly machine?: string } & (
  | { readonly type: 'phase'; readonly phase: string }
  | { readonly type: 'progress'; readonly label: string; readonly bytes: number; readonly total?: number }
  | { readonly type: 'output'; readonly line: string }
  | { readonly type: 'notice' | 'warning' | 'done' | 'failed'; readonly message: string }
);

export type LabOptions = ProjectOptions & {
  readonly paramLayers?: ParamLayers;
  /** Like `--engine`. */
  readonly engine?: string;
  readonly provider?: string;
  readonly onEvent?: (event: LabEvent) => void;
};

export type Cancellable = { readonly signal?: AbortSignal };

/** `fetch: false` is `--no-fetch`: what guests wrote in synced folders is not brought back first. */
export type Fetching = { readonly fetch?: boolean };

/** Which machines an operation is for. Empty means all. */
export type Selection = Cancellable & {
  /** Names or globs. */
  readonly machines?: readonly string[];
  readonly clusters?: readonly string[];
  readonly guests?: readonly string[];
  readonly groups?: readonly string[];
};

export type LabStatus = {
  readonly project: string;
  readonly path: string;
  /** Why the configuration or the state could not be read. */
  readonly problem?: string;
  readonly machines: readonly {
    readonly name: string;
    readonly state: 'not_created' | 'running' | 'stopped' | 'suspended' | 'unknown';
    /** Where it runs, on an engine that spans hosts. */
    readonly host?: string;
    readonly ips: readonly string[];
    /** As really bound, while it runs. */
    readonly ports: readonly ForwardedPort[];
    readonly fault?: 'cut' | 'crashed';
    readonly isFrozen?: boolean;
    /** The machines that a partition keeps from it. */
    readonly unreachable?: readonly string[];
    /** In milliseconds, like `jitter`. */
    readonly delay?: number;
    readonly jitter?: number;
    /** In percent. */
    readonly loss?: number;
  }[];
  readonly snapshots: readonly { readonly name: string }[];
};

export type ExecResult = {
  readonly machine: string;
  readonly exitCode: number;
  readonly stdout: string;
  readonly stderr: string;
};

export type TestReport = {
  readonly project: string;
  /** No test failed. */
  readonly ok: boolean;
  /** In the configuration's order. A test in guests has one result for each machine. */
  readonly tests: readonly TestResult[];
};

export type TestResult = {
  readonly name: string;
  /** Absent for a command on the host. */
  readonly machine?: string;
  readonly status: 'passed' | 'failed' | 'skipped';
  /** Why it failed or was skipped. */
  readonly reason?: string;
  /** Of its last try, with secrets masked. */
  readonly output: string;
  readonly seconds: number;
};

/** Each method is the command of that name. None asks first. */
export type Lab = {
  readonly status: () => Promise<LabStatus>;
  /** `provision: true` runs everything again, and `false` nothing. By default, what is due runs. */
  readonly up: (options?: Selection & { readonly provision?: boolean }) => Promise<void>;
  readonly reload: (options?: Selection & { readonly provision?: boolean }) => Promise<void>;
  readonly provision: (options?: Selection & { readonly only?: readonly string[] }) => Promise<void>;
  readonly halt: (options?: Selection & Fetching & { readonly force?: boolean }) => Promise<void>;
  readonly suspend: (options?: Selection & Fetching) => Promise<void>;
  readonly resume: (options?: Selection) => Promise<void>;
  readonly destroy: (options?: Selection & Fetching) => Promise<void>;
  /** Hands `command` to the shell of each running machine, and resolves for any exit code. */
  readonly exec: (command: string, options?: Selection) => Promise<ExecResult[]>;
  readonly fault: {
    /** Each side is a name, a glob, or a list of those. */
    (
      kind: 'partition',
      options: Cancellable & { readonly sides: readonly (string | readonly string[])[] },
    ): Promise<void>;
    /** Times are text, such as `200ms`. */
    (kind: 'delay', options: Selection & { readonly delay: string; readonly jitter?: string }): Promise<void>;
    /** The share is text, such as `10%`. */
    (kind: 'loss', options: Selection & { readonly loss: string }): Promise<void>;
    (kind: 'heal', options?: Selection): Promise<void>;
    (kind: 'cut' | 'heal' | 'crash' | 'freeze', options: Selection): Promise<void>;
  };
  /** Runs the configuration's `tests`, and resolves whether or not they pass. */
  readonly test: (options?: Cancellable) => Promise<TestReport>;
  readonly saveSnapshot: (name: string, options?: Cancellable) => Promise<void>;
  readonly restoreSnapshot: (name: string, options?: Cancellable & Fetching) => Promise<void>;
  readonly deleteSnapshot: (name: string, options?: Cancellable) => Promise<void>;
  /** Resolves to the new labs, which run. `dir` is the main directory that they are made in. */
  readonly clone: (
    name: string,
    options?: Cancellable & { readonly count?: number; readonly from?: string; readonly dir?: string },
  ) => Promise<Lab[]>;
  readonly reset: (options?: Cancellable & Fetching) => Promise<void>;
  /** For `await using`: `destroy`, even if synced files cannot be brought back. */
  readonly [Symbol.asyncDispose]: () => Promise<void>;
};

/** A project's lab, which the command and the live screen see too. Its machines outlive this process. */
export function openLab(options?: LabOptions): Lab;
