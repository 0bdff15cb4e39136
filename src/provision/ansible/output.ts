import { plainText } from '../../system/event-text.ts';
import type { LabEvent, Operation } from '../../system/events.ts';
import { lastLines, type RunResult } from '../../system/run.ts';

export type AnsibleFailure = { readonly reason: string; readonly detail: string };

type AnsibleOutput = {
  readonly onLine: (line: string) => void;
  readonly finish: (result: RunResult) => AnsibleFailure | undefined;
};

const RECAP = /^(\S+)\s+: ok=\d+\s+changed=\d+\s+unreachable=(\d+)\s+failed=(\d+)/;
const TASK = /^(?:TASK|RUNNING HANDLER) \[(.*)\] \*+$/;
const BANNER = /^([A-Z ]+(?:\[.*\])?) \*{3,}$/;
const FAILED_TASK = /^(?:fatal|failed): \[([^\]\s]+)/;
const STATS = /^\t(\S+): (\{.*\})$/;
const LONGEST_DETAIL = 600;

/** Passes Ansible's output on, and picks out of it the closing messages and which task failed where. */
export function followAnsible({ emit }: Operation): AnsibleOutput {
  const messages: LabEvent[] = [];
  const failedHosts: string[] = [];
  const lastFailure = new Map<string, string>();
  let task = '';
  let isInStats = false;
  const onLine = (raw: string): void => {
    const line = plainText(raw).trimEnd();
    const message = isInStats ? closingMessage(line) : undefined;
    const isStatsHeading = line.startsWith('CUSTOM STATS:');
    isInStats ||= isStatsHeading;
    if (message) messages.push(message);
    else if (line !== '' && !isStatsHeading) emit({ type: 'output', line: withoutPadding(line) });
    task = TASK.exec(line)?.[1] ?? task;
    const failedHost = FAILED_TASK.exec(line)?.[1];
    if (failedHost) lastFailure.set(failedHost, `TASK [${task}]\n${line.slice(0, LONGEST_DETAIL)}`);
    const [, host, unreachable, failed] = RECAP.exec(line) ?? [];
    if (host && (unreachable !== '0' || failed !== '0')) failedHosts.push(host);
  };
  const finish = ({ exitCode, stdout, stderr }: RunResult): AnsibleFailure | undefined => {
    if (exitCode === 0) return void messages.forEach(emit);
    if (failedHosts.length === 0) return { reason: `exit status ${exitCode}`, detail: lastLines(stderr || stdout) };
    const detail = failedHosts.flatMap((host) => lastFailure.get(host) ?? []).join('\n');
    return { reason: `a task failed on ${failedHosts.join(', ')}`, detail: lastLines(detail) };
  };
  return { onLine, finish };
}

/** Ansible pads its headings and its recap to fill a terminal, so they would wrap in a pane or behind a label. */
function withoutPadding(line: string): string {
  return RECAP.test(line) ? line.replace(/ +/g, ' ') : line.replace(BANNER, '$1');
}

/** What a playbook gave `set_stats` as `ephman_message`. Ansible labels the stats of the whole run `RUN`. */
function closingMessage(line: string): LabEvent | undefined {
  const [, owner, json = ''] = STATS.exec(line) ?? [];
  try {
    const message: unknown = JSON.parse(json).ephman_message;
    if (typeof message !== 'string') return undefined;
    return { type: 'notice', message: message.trimEnd(), ...(owner !== 'RUN' && { machine: owner }) };
  } catch {
    return undefined;
  }
}
