import { Box, Spacer } from 'ink';
import type { ReactNode } from 'react';
import { formatBytes, MB } from '../../../system/units.ts';
import { fit, type Line, linesOf, type Style, span, wrap } from '../../text/line.ts';
import { shortPath } from '../../text/path.ts';
import type { WizardState } from '../../wizard/state.ts';
import { Lines } from '../Lines.tsx';
import { machineTable } from './machine-table.ts';
import type { PageProps } from './page.ts';

const LABEL_WIDTH = 11;

export function ReviewPage({ state, services, width, height }: PageProps): ReactNode {
  const { review, problem } = state;
  const problemLines = (problem ? linesOf(problem, 'red') : []).flatMap((line) => wrap(line, width));
  if (!review) {
    const lines = problem ? [...problemLines.slice(0, height - 2), [], [span('Esc goes back to your answers.')]] : [];
    return <Lines lines={lines} width={width} />;
  }
  const facts = [...factLines(review, services.hostMemory, width), ...problemLines];
  const machines = machineTable(review.draft.plan.machines, width, height - facts.length - 3, state.reviewScroll);
  return (
    <Box flexDirection="column" height={height}>
      <Lines lines={[...machines, [], ...facts].slice(0, height - 1)} width={width} />
      <Spacer />
      <Lines lines={[buttons(state)]} width={width} />
    </Box>
  );
}

function factLines({ draft, missingTools }: NonNullable<WizardState['review']>, hostMemory: number, width: number) {
  const fact = (label: string, text: string, style?: Style): Line[] =>
    wrap([span(text, style)], width - LABEL_WIDTH).map((row, index) => [
      ...fit([span(index === 0 ? label : '', 'dim')], LABEL_WIDTH),
      ...row,
    ]);
  const memory = draft.plan.machines.reduce((total, machine) => total + machine.memory * MB, 0);
  const memoryText = `${formatBytes(memory)} of this host's ${formatBytes(hostMemory)}`;
  const missing = `✗ missing: ${missingTools.join(', ')}. Run \`ephman doctor --install\`.`;
  return [
    ...fact('Directory', shortPath(draft.dir)),
    ...fact('Files', [...draft.files.map(({ path }) => path), ...draft.installed].join(', ')),
    ...(memory > hostMemory ? fact('Memory', `✗ ${memoryText}: too much`, 'yellow') : fact('Memory', memoryText)),
    ...(missingTools.length > 0 ? fact('Tools', missing, 'yellow') : fact('Tools', '✓ all installed')),
    ...draft.warnings.flatMap(({ message }) => fact('Warning', message, 'yellow')),
  ];
}

function buttons({ shouldStart, isCreating }: WizardState): Line {
  if (isCreating) return [span('Creating…', 'cyan')];
  const button = (label: string, isChosen: boolean) =>
    isChosen ? span(`› ${label}  `, 'cyan', 'inverse') : span(`  ${label}  `);
  return [button('Create and start', shouldStart), span('  '), button('Create', !shouldStart)];
}
