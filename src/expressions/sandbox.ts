import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { createContext, Script } from 'node:vm';
import type { Environment } from 'minijinja-js';
import type { Json } from '../config/tree.ts';
import { packagePath } from '../system/directories.ts';
import { errorMessage } from '../system/errors.ts';
import { ExpressionError, JinjaSyntaxError, RunawayError } from './errors.ts';
import { BUILT_IN_ARGUMENTS, FILTERS, TESTS } from './filters/index.ts';

type HostFunction = (...values: Json[]) => Json;

type Rendering = {
  readonly data: Readonly<Record<string, Json>>;
  /** The template calls these as `_host('name', …)`. */
  readonly callbacks: Readonly<Record<string, HostFunction>>;
  /** A watchdog costs a thread, so other templates go without. */
  readonly mayTakeLong: boolean;
};

const FUEL = 200_000;
const MEMORY_PAGES = 1024;
const ALL_MEMORY_PAGES = 65_536;

let environment: { readonly jinja: Environment; readonly names: Map<string, string> } | undefined;
let functions: Rendering['callbacks'] = {};
let failure: unknown;
let watchdog: { readonly script: Script; readonly context: { work?: () => string } } | undefined;

/**
 * Renders with MiniJinja, which runs as WebAssembly and sees only the data given to it: no file, variable of the
 * process or JavaScript object.
 */
export function render(source: string, { data, callbacks, mayTakeLong }: Rendering): string {
  functions = callbacks;
  failure = undefined;
  try {
    const work = (): string => run(source, data);
    const text = withMemoryLimit(mayTakeLong ? () => withDeadline(work, allowanceFor(data)) : work);
    if (failure === undefined) return text;
  } catch (error) {
    const explained = error instanceof RunawayError ? error : explain(error);
    if (explained instanceof RunawayError) environment = undefined;
    failure ??= explained;
  }
  throw failure;
}

// A group runs one template many times, so it is compiled once.
function run(source: string, data: Rendering['data']): string {
  environment ??= { jinja: createEnvironment(), names: new Map() };
  const { jinja, names } = environment;
  const name = names.get(source) ?? `<${names.size}>`;
  if (!names.has(source)) jinja.addTemplate(name, source);
  names.set(source, name);
  return jinja.renderTemplate(name, data);
}

// The package is loaded from disk when first needed, and afresh after a runaway, which leaves its memory in pieces.
function createEnvironment(): Environment {
  const load = createRequire(packagePath('package.json'));
  delete load.cache[load.resolve('minijinja-js')];
  const jinja: Environment = new (load('minijinja-js').Environment)();
  jinja.enablePyCompat();
  jinja.debug = false;
  jinja.fuel = FUEL;
  jinja.undefinedBehavior = 'strict';
  jinja.keepTrailingNewline = true;
  jinja.removeGlobal('debug');
  const callHost: HostFunction = (name, ...values) => functions[String(name)]?.(...values) ?? null;
  jinja.addGlobal('_host', neverThrowing('_host', callHost));
  for (const [name, filter] of Object.entries(FILTERS)) {
    jinja.addFilter(BUILT_IN_ARGUMENTS.has(name) ? `_${name}` : name, neverThrowing(name, filter));
  }
  for (const [name, test] of Object.entries(TESTS)) jinja.addTest(name, neverThrowing(name, test));
  return jinja;
}

// An exception that crossed into WebAssembly would ruin the module, so it waits until the rendering ends.
function neverThrowing(name: string, call: HostFunction): (...values: unknown[]) => Json {
  return (...values) => {
    try {
      return failure === undefined ? call(...values.map(toJson)) : null;
    } catch (error) {
      const hint = 'Check the value before the filter, and its arguments.';
      failure = error instanceof ExpressionError ? error : new ExpressionError(`${name}: ${errorMessage(error)}`, hint);
      return null;
    }
  };
}

function toJson(value: unknown): Json {
  if (value instanceof Map) return Object.fromEntries(Array.from(value, ([key, item]) => [key, toJson(item)]));
  if (Array.isArray(value)) return value.map(toJson);
  if (typeof value === 'number' && !Number.isFinite(value)) {
    throw new ExpressionError('the expression does not give a finite number', 'Look for a division by zero.');
  }
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return (value ?? null) as Json;
}

// MiniJinja has no memory limit of its own, and V8 reads this flag each time that a module's memory grows.
function withMemoryLimit(work: () => string): string {
  setFlagsFromString(`--wasm-max-mem-pages=${MEMORY_PAGES}`);
  try {
    return work();
  } finally {
    setFlagsFromString(`--wasm-max-mem-pages=${ALL_MEMORY_PAGES}`);
  }
}

/** Milliseconds of processor time: thousands of `nodes` take a while to hand over. */
function allowanceFor(data: Rendering['data']): number {
  return 600 + Math.ceil(JSON.stringify(data).length / 1000);
}

// The watchdog reads the clock, so work that a busy host starved of the processor gets another try.
function withDeadline(work: () => string, allowance: number): string {
  watchdog ??= { script: new Script('work()'), context: createContext({}) };
  watchdog.context.work = work;
  for (let timeout = allowance; ; timeout *= 2) {
    // Loading MiniJinja is not the template's work.
    run('', {});
    const started = process.cpuUsage();
    try {
      return watchdog.script.runInContext(watchdog.context, { timeout });
    } catch (error) {
      if (Reflect.get(Object(error), 'code') !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    }
    environment = undefined;
    const { user, system } = process.cpuUsage(started);
    if ((user + system) / 1000 > allowance * 0.8)
      throw new RunawayError('the expression takes too long, and was stopped');
  }
}

function explain(error: unknown): ExpressionError {
  const message = errorMessage(error).replace(/ \(in <\d+>:\d+\)/g, '');
  if (/out of fuel|recursion limit|too many elements/.test(message)) {
    return new RunawayError('the expression takes too many steps, and was stopped');
  }
  if (!(error instanceof Error) || error.name !== 'Error') {
    return new RunawayError('the expression needs too much memory, and was stopped');
  }
  if (message.startsWith('syntax error')) return new JinjaSyntaxError(`the expression has a ${message}`);
  const hint = message.startsWith('unknown')
    ? 'To leave it to Ansible, put the variable under `vars:`.'
    : 'Check the names and types in it. Convert text with `| int`, and join it with `~`.';
  return new ExpressionError(`the expression failed: ${message}`, hint);
}
