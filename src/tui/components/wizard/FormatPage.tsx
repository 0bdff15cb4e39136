import { Box } from 'ink';
import type { ReactNode } from 'react';
import type { TemplateFormat } from '../../../project/templates.ts';
import { linesOf, span } from '../../text/line.ts';
import { menuLines } from '../../text/rows.ts';
import { formatOf } from '../../wizard/answers.ts';
import { Lines } from '../Lines.tsx';
import type { PageProps } from './page.ts';

const SAMPLES: Readonly<Record<TemplateFormat, string>> = {
  yaml: 'machines:\n  db:\n    memory: 2G\n    disks: [10G]',
  toml: '[machines.db]\nmemory = "2G"\ndisks = ["10G"]',
};

export function FormatPage({ state, width, height }: PageProps): ReactNode {
  const { formats } = state.template;
  const format = formatOf(state);
  const entries = formats.map((each) => ({ line: [span(each.toUpperCase()), span(`  vagrant.${each}`, 'dim')] }));
  return (
    <Box flexDirection="column" gap={1} flexShrink={0}>
      <Lines lines={menuLines(entries, formats.indexOf(format), width, height)} width={width} />
      <Lines
        lines={linesOf(`Both can say everything. It looks like this:\n\n${SAMPLES[format]}`, 'dim')}
        width={width}
      />
    </Box>
  );
}
