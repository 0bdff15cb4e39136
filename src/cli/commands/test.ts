import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { runsCode } from '../../dialects/find.ts';
import { type RecordedLab, recallFor, recordedLabs } from '../../lab/find.ts';
import { NOT_REACHED, runTests, type TestReport, type TestResult } from '../../lab/tests.ts';
import { loadProject } from '../../project/load.ts';
import { packagePath } from '../../system/directories.ts';
import { formatError } from '../../system/error-text.ts';
import { EphmanError, errorMessage, UsageError } from '../../system/errors.ts';
import type { Operation } from '../../system/events.ts';
import { listDirectory, writeAtomic } from '../../system/files.ts';
import { maskSecrets } from '../../system/mask.ts';
import { countOf } from '../../system/units.ts';
import { junitXml } from '../junit.ts';
import { withOperation } from '../operation.ts';
import { addExamples, locationOf, OVERRIDES, overridesOf, PROJECT, warnIfGiven } from '../options.ts';
import { formatTable, print, printJson, printWarnings, tell } from '../print.ts';
import { paramAsker } from '../prompt.ts';

type TestFlags = { readonly all?: boolean; readonly json?: boolean; readonly junit?: string };

const MARKS = { passed: 'ok  ', failed: 'FAIL', skipped: 'skip' } as const;
const LABS_AT_ONCE = 8;

export function defineTest(command: Command): void {
  addExamples(command, {
    test: 'run what is under `tests:`; exits 1 if any fails',
    'test --junit report.xml': 'with a report for CI',
    'test -A': 'every lab on this host, in one table',
  })
    .option('-A, --all', 'every lab that has been brought up')
    .option('--json', 'print JSON')
    .option('--junit <file>', "write JUnit's XML too")
    .action(async ({ all, json, junit }: TestFlags) => {
      if (all) warnIfGiven(command, [...PROJECT, ...OVERRIDES], 'with -A');
      if (junit !== undefined) prepareReport(junit);
      const reports = all ? await withOperation(testAll) : [await testOne(command, json)];
      if (junit !== undefined) writeFileSync(junit, junitXml(reports));
      if (json) printJson(all ? reports : reports[0]);
      else if (all) await printTable(reports);
      else printSummary(reports.flatMap(({ tests }) => tests));
      if (!reports.every(({ ok }) => ok)) process.exitCode = 1;
    });
}

async function testOne(command: Command, json: boolean | undefined): Promise<TestReport> {
  const [location, overrides] = [locationOf(command), overridesOf(command)];
  const project = await loadProject(location, { ...overrides, recall: recallFor(location), ask: paramAsker() });
  printWarnings(project.warnings);
  const onResult = (result: TestResult): void => {
    if (!json && result.reason !== NOT_REACHED) print(formatResult(result));
  };
  return withOperation((operation) => runTests(location, project, { overrides, onResult }, operation));
}

async function testAll({ signal }: Operation): Promise<TestReport[]> {
  const labs = recordedLabs()
    .filter(({ isOrphan }) => !isOrphan)
    .sort((a, b) => a.location.name.localeCompare(b.location.name, 'en', { numeric: true }));
  const reports: TestReport[] = [];
  const queue = labs.entries();
  const work = async (): Promise<void> => {
    for (const [index, lab] of queue) reports[index] = await testRecorded(lab, { emit: () => {}, signal });
  };
  await Promise.all(Array.from({ length: LABS_AT_ONCE }, work));
  return reports;
}

/** A lab that cannot be read is one that fails, and keeps no other from being tested. */
async function testRecorded({ location, error }: RecordedLab, operation: Operation): Promise<TestReport> {
  const untested = { project: location.name, path: location.dir, env: location.env, ok: true, tests: [] };
  try {
    if (error) throw error;
    // A Vagrantfile has no tests, and is run only by a command for its own project.
    const project = runsCode(location) ? undefined : await loadProject(location, { recall: recallFor(location) });
    return project?.plan.tests.length ? await runTests(location, project, {}, operation) : untested;
  } catch (cause) {
    operation.signal.throwIfAborted();
    const texts = { reason: maskSecrets(errorMessage(cause)).split('\n')[0], output: formatError(cause) };
    return { ...untested, ok: false, tests: [{ name: 'the lab can be read', status: 'failed', ...texts, seconds: 0 }] };
  }
}

// A host command's output has been shown as it came.
function formatResult({ name, machine, status, reason, output }: TestResult): string {
  const line = `${MARKS[status]}  ${machine ? `${machine}: ` : ''}${name}${reason ? ` (${reason})` : ''}`;
  return status === 'failed' && machine && output ? `${line}\n${output.replace(/^/gm, '        ')}` : line;
}

function printSummary(results: readonly TestResult[]): void {
  const [passed, failed] = [withStatus(results, 'passed'), withStatus(results, 'failed')];
  const skipped = withStatus(results, 'skipped').length;
  const [first] = failed;
  if (first) {
    const message =
      failed.length === 1
        ? `test ${results.indexOf(first) + 1} of ${results.length} failed (${first.reason}): ${first.name}`
        : `${failed.length} of ${results.length} tests failed`;
    const detail = skipped > 0 ? `${countOf(skipped, 'test')} did not run.` : undefined;
    throw new EphmanError(message, {
      detail,
      hint: 'The machines are left as they are, for a look with `ephman ssh`.',
    });
  }
  print(`${countOf(passed.length, 'test')} passed${skipped ? `, ${skipped} skipped` : ''}.`);
}

async function printTable(reports: readonly TestReport[]): Promise<void> {
  if (reports.length === 0) return tell('No lab has machines.');
  const rows = reports.map(({ project, env, ok, tests }) => {
    const failed = withStatus(tests, 'failed');
    const failures = [...new Set(failed.map(({ name }) => name))].map((name) => {
      const places = failed.filter((test) => test.name === name).map(({ machine, reason }) => machine ?? reason);
      return `${name} (${places.join(', ')})`;
    });
    const passed = `${withStatus(tests, 'passed').length}/${tests.length}`;
    const result = tests.length === 0 ? ['no tests', ''] : [ok ? 'ok' : 'FAIL', passed];
    return [env ? `${project} (${env})` : project, ...result, failures.join('; ')];
  });
  print(await formatTable(['LAB', 'RESULT', 'PASSED', 'FAILED'], rows));
}

function withStatus(results: readonly TestResult[], wanted: TestResult['status']): TestResult[] {
  return results.filter(({ status }) => status === wanted);
}

// Before the tests, which may take long.
function prepareReport(file: string): void {
  if (file === '-' || statSync(resolve(file), { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageError(`"${file}" is not a file`, { hint: 'Give --junit a file, such as report.xml.' });
  }
  mkdirSync(dirname(resolve(file)), { recursive: true });
}

export function defineMolecule(command: Command): void {
  addExamples(command, {
    molecule: "in a role's directory; then `molecule test`",
    'molecule cluster': 'another scenario; then `molecule test -s cluster`',
  })
    .argument('[scenario]', 'its directory under molecule/', 'default')
    .option('-f, --force', 'replace create.yml and destroy.yml')
    .action((scenario: string, { force }: { force?: boolean }) => {
      if (!/^\w[\w.-]*$/.test(scenario)) {
        throw new UsageError(`"${scenario}" cannot name a scenario`, { hint: 'Use letters, digits, "_" and "-".' });
      }
      mkdirSync(join('molecule', scenario), { recursive: true });
      for (const name of listDirectory(packagePath('assets/molecule'))) {
        const file = join('molecule', scenario, name);
        const isKept = existsSync(file) && !(force && /^(create|destroy)\./.test(name));
        if (!isKept) writeAtomic(file, readFileSync(packagePath('assets/molecule', name), 'utf8'));
        print(`${isKept ? 'kept ' : 'wrote'} ${file}`);
      }
    });
}
