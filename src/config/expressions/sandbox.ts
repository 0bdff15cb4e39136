import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { createContext, Script } from 'node:vm';
import type { Environment } from 'minijinja-js';
import { errorMessage } from '../../system/errors.ts';
import { packagePath } from '../../system/package.ts';
import type { Json } from '../tree.ts';
import { ExpressionError, JinjaSyntaxError, RunawayError } from './errors.ts';
import { FILTERS, TESTS } from './filters.ts';

export type HostFunction = (...values: Json[]) => Json;

const FUEL = 200_000;
const MEMORY_PAGES = 1536;
const ALL_MEMORY_PAGES = 65_536;
const SECONDS = 3;
// Fuel counts steps, and these can make one step long. A watchdog costs a thread, so others go without.
const MAY_TAKE_LONG = /\*|\{%(?! (set _v|if _v|endif) )|range|regex|match|search|product/;

let environment: Environment | undefined;
let functions: Readonly<Record<string, HostFunction>> = {};
let failure: unknown;
let watchdog: { readonly script: Script; readonly context: { work?: () => string } } | undefined;

/**
 * Renders with MiniJinja, which runs as WebAssembly and sees only the data given to it: no file, variable of the
 * process or JavaScript object. The template reaches `callbacks` as `_host('name', …)`.
 */
export function render(source: string, data: Readonly<Record<string, Json>>, callbacks: typeof functions): string {
  environment ??= createEnvironment();
  const jinja = environment;
  const work = (): string => jinja.renderStr(source, data);
  functions = callbacks;
  failure = undefined;
  // MiniJinja has no memory limit of its own, and V8 reads this flag each time that a module's memory grows.
  setFlagsFromString(`--wasm-max-mem-pages=${MEMORY_PAGES}`);
  try {
    const text = MAY_TAKE_LONG.test(source) ? withDeadline(work) : work();
    if (failure === undefined) return text;
  } catch (error) {
    const explained = explain(error);
    if (explained instanceof RunawayError) environment = undefined;
    failure ??= explained;
  } finally {
    setFlagsFromString(`--wasm-max-mem-pages=${ALL_MEMORY_PAGES}`);
  }
  throw failure;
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
  for (const [name, filter] of Object.entries(FILTERS)) jinja.addFilter(name, neverThrowing(name, filter));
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
  return typeof value === 'bigint' ? String(value) : ((value ?? null) as Json);
}

function withDeadline(work: () => string): string {
  watchdog ??= { script: new Script('work()'), context: createContext({}) };
  watchdog.context.work = work;
  return watchdog.script.runInContext(watchdog.context, { timeout: SECONDS * 1000 });
}

function explain(error: unknown): ExpressionError {
  const message = errorMessage(error).replace(/ \(in <string>:\d+\)/g, '');
  if (/Script execution timed out/.test(message)) return new RunawayError(`the expression ran for over ${SECONDS} s`);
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
