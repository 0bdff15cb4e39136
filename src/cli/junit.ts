import type { TestReport, TestResult } from '../lab/tests.ts';

/** JUnit's XML as Jenkins and GitLab read it: a suite for each lab, and a class for each machine. */
export function junitXml(reports: readonly TestReport[]): string {
  const suites = reports.flatMap(({ project, env, tests }) => {
    const name = env ? `${project}.${env}` : project;
    return element(
      'testsuite',
      { name, ...totals(tests) },
      tests.flatMap((test) => testCase(name, test)),
    );
  });
  const root = element('testsuites', totals(reports.flatMap(({ tests }) => tests)), suites);
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...root, ''].join('\n');
}

type Attributes = Readonly<Record<string, string | number>>;

function testCase(
  suite: string,
  { name, machine = 'host', status, reason = '', output, seconds }: TestResult,
): string[] {
  const message = `message="${escapeXml(reason)}"`;
  const inner = {
    passed: output ? [`<system-out>${escapeXml(output)}</system-out>`] : [],
    failed: [`<failure ${message}>${escapeXml(output)}</failure>`],
    skipped: [`<skipped ${message}/>`],
  };
  return element('testcase', { classname: `${suite}.${machine}`, name, time: seconds.toFixed(3) }, inner[status]);
}

function totals(tests: readonly TestResult[]): Attributes {
  const count = (wanted: TestResult['status']): number => tests.filter(({ status }) => status === wanted).length;
  const time = tests.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  return { tests: tests.length, failures: count('failed'), errors: 0, skipped: count('skipped'), time };
}

function element(tag: string, attributes: Attributes, children: readonly string[]): string[] {
  const head = [tag, ...Object.entries(attributes).map(([key, value]) => `${key}="${escapeXml(`${value}`)}"`)].join(
    ' ',
  );
  return children.length > 0 ? [`<${head}>`, ...children.map((child) => `  ${child}`), `</${tag}>`] : [`<${head}/>`];
}

// XML has no way to write most control characters, or half of a surrogate pair.
function escapeXml(text: string): string {
  return text
    .replace(/[^\t\n\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
