import { parseDocument } from 'yaml';
import { type LabEvent, type Operation, plainText } from '../../system/events.ts';
import { lastLines } from '../../system/run.ts';

export type AnsibleFailure = { readonly reason: string; readonly detail: string };

type AnsibleOutput = {
  readonly onLine: (line: string) => void;
  /** Undefined if Ansible did not get as far as a task that failed. */
  readonly failedTasks: () => AnsibleFailure | undefined;
  readonly sayClosingMessages: () => void;
};

/** A result is one line of JSON, or indented lines where Ansible is verbose or set to write YAML. */
type FailedTask = { readonly host: string; readonly task: string; readonly lines: string[] };

const RECAP = /^(\S+)\s+: ok=\d+\s+changed=\d+\s+unreachable=(\d+)\s+failed=(\d+)/;
const TASK = /^(?:TASK|RUNNING HANDLER) \[(.*)\] \*+$/;
const BANNER = /^([A-Z ]+(?:\[.*\])?) \*{3,}$/;
const FAILED_TASK = /^(?:fatal|failed): \[([^\]\s]+)/;
const STATS = /^\t(\S+): (.*)$/;
const NO_HOSTS = 'skipping: no hosts matched';
const LONGEST_CAUSE = 600;

/** Passes Ansible's output on, and picks out of it the closing messages and which task failed where. */
export function followAnsible({ emit }: Operation): AnsibleOutput {
  const messages: LabEvent[] = [];
  const failedHosts: string[] = [];
  const lastFailure = new Map<string, FailedTask>();
  let failing: FailedTask | undefined;
  let task = '';
  let isInStats = false;
  const onLine = (raw: string): void => {
    const line = plainText(raw).trimEnd();
    const message = isInStats ? closingMessage(line) : undefined;
    const isStatsHeading = line.startsWith('CUSTOM STATS:');
    isInStats ||= isStatsHeading;
    if (message) messages.push(message);
    else if (line !== '' && line !== NO_HOSTS && !isStatsHeading) emit({ type: 'output', line: withoutPadding(line) });
    task = TASK.exec(line)?.[1] ?? task;
    const failedHost = FAILED_TASK.exec(line)?.[1];
    if (failedHost) {
      failing = { host: failedHost, task, lines: [] };
      lastFailure.set(failedHost, failing);
    } else if (/^[^\s}]/.test(line)) failing = undefined;
    failing?.lines.push(line);
    const [, host, unreachable, failed] = RECAP.exec(line) ?? [];
    if (host && (unreachable !== '0' || failed !== '0')) failedHosts.push(host);
  };
  const failedTasks = (): AnsibleFailure | undefined => {
    if (failedHosts.length === 0) return undefined;
    const failures = failedHosts.flatMap((host) => lastFailure.get(host) ?? []);
    return { reason: `a task failed on ${failedHosts.join(', ')}`, detail: failures.map(describeFailure).join('\n') };
  };
  return { onLine, failedTasks, sayClosingMessages: () => messages.forEach(emit) };
}

/** Ansible pads its headings and its recap to fill a terminal, so they would wrap in a pane or behind a label. */
function withoutPadding(line: string): string {
  return RECAP.test(line) ? line.replace(/ +/g, ' ') : line.replace(BANNER, '$1');
}

/** What a playbook gave `set_stats` as `ephman_message`. Ansible labels the stats of the whole run `RUN`. */
function closingMessage(line: string): LabEvent | undefined {
  const [, owner, stats = ''] = STATS.exec(line) ?? [];
  // Ansible takes the line breaks out of YAML here, and leaves its indentation.
  const message = readResult(stats.trim().startsWith('{') ? stats : stats.replace(/ {3,}/g, '\n$&')).ephman_message;
  if (typeof message !== 'string') return undefined;
  return { type: 'notice', message: message.trimEnd(), ...(owner !== 'RUN' && { machine: owner }) };
}

function describeFailure({ host, task, lines }: FailedTask): string {
  const text = lines.join('\n');
  // The older `yaml` callback puts `changed=false` between the arrow and the result.
  const { msg, stderr, stdout, module_stderr, module_stdout } = readResult(
    / =>(?: \w+=\w+)*(\n.*| \{.*)$/s.exec(text)?.[1],
  );
  const parts = [msg, stderr || module_stderr, stdout || module_stdout].flatMap((part) =>
    typeof part === 'string' && part.trim() ? lastLines(part.replaceAll('\r', ''), 5).slice(-LONGEST_CAUSE) : [],
  );
  return `TASK [${task}]\n${host}: ${parts.join('\n') || text.trimEnd().slice(0, LONGEST_CAUSE)}`;
}

function readResult(text = ''): Record<string, unknown> {
  const document = parseDocument(text);
  return (document.errors.length === 0 && document.toJS({ maxAliasCount: -1 })) || {};
}
