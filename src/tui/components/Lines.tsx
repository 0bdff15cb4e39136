import { Box, Text } from 'ink';
import type { ReactNode } from 'react';
import { type Line, toAnsi, truncate } from '../text/line.ts';

type Props = { readonly lines: readonly Line[]; readonly width: number };

/** Each line on exactly one row. */
export function Lines({ lines, width }: Props): ReactNode {
  return (
    <Box flexDirection="column" flexShrink={0} width={width}>
      {lines.map((line, row) => (
        <Text key={row}>{toAnsi(truncate(line, width)) || ' '}</Text>
      ))}
    </Box>
  );
}
