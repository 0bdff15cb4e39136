import { Box, Text } from 'ink';
import type { ReactNode } from 'react';
import { boxLines, type Pane } from '../panes/frame.ts';
import { type Line, toAnsi, truncate } from '../text/line.ts';

type LinesProps = {
  readonly lines: readonly Line[];
  readonly left: number;
  readonly top: number;
  readonly width: number;
};

/** A pane at its place on the screen, over those before it. */
export function Panel({ pane }: { readonly pane: Pane }): ReactNode {
  return <Lines lines={boxLines(pane)} {...pane.rect} />;
}

/** Each line on exactly one row. */
export function Lines({ lines, left, top, width }: LinesProps): ReactNode {
  return (
    <Box position="absolute" marginLeft={left} marginTop={top} width={width} flexDirection="column">
      {lines.map((line, row) => (
        <Text key={row}>{toAnsi(truncate(line, width)) || ' '}</Text>
      ))}
    </Box>
  );
}
