import { Box } from 'ink';
import type { ReactNode } from 'react';
import { fieldLine } from '../input/field.ts';
import { positionLine } from '../panes/frame.ts';
import type { Dialog } from '../screen/dialogs.ts';
import type { Size } from '../terminal.ts';
import { fit, type Line, linesOf, span, wrap } from '../text/line.ts';
import { type Hint, hintsLine, menuLines } from '../text/rows.ts';
import { Lines } from './Lines.tsx';
import { Panel } from './Panel.tsx';

const WIDTH = 76;
const LEAST_MARGINS = 16;

/** A question in the middle of the screen, over the panes. */
export function DialogBox({ dialog, size }: { readonly dialog: Dialog; readonly size: Size }): ReactNode {
  // Slivers of the panes beside the box would only be clutter.
  const width = size.columns < WIDTH + LEAST_MARGINS ? size.columns : WIDTH;
  const lines = contentOf(dialog, width - 4, size.rows - 4);
  const height = lines.length + 2;
  const rect = { left: (size.columns - width) >> 1, top: (size.rows - height) >> 1, width, height };
  const colour = dialog.kind === 'confirm' ? 'yellow' : 'cyan';
  const title = [span(dialog.title, colour, 'bold')];
  const caption = hintsLine(hintsOf(dialog), width).slice(1);
  const isCut = dialog.kind === 'menu' && lines.length === size.rows - 4;
  const position = isCut ? positionLine(dialog.cursor, dialog.entries.length, 0) : [];
  // Spaces out to the border hide what lies under the box.
  return (
    <Panel frame={{ rect, colour, title, caption, position }}>
      <Box marginLeft={-1}>
        <Lines lines={lines.map((line) => fit([span(' '), ...line], width - 2))} width={width - 2} />
      </Box>
    </Panel>
  );
}

function contentOf(dialog: Dialog, width: number, height: number): Line[] {
  const text = (dialog.text ? linesOf(dialog.text) : []).flatMap((line) => wrap(line, width)).slice(0, height - 3);
  switch (dialog.kind) {
    case 'confirm':
      return [[], ...text, []];
    case 'input':
      return [[], ...text, [span('› ', 'cyan'), ...fieldLine(dialog.field, width - 2, dialog.isHidden)], []];
    case 'menu':
      return [...text, ...menuLines(dialog.entries, dialog.cursor, width, height - text.length)];
  }
}

function hintsOf(dialog: Dialog): Hint[] {
  if (dialog.kind === 'confirm')
    return [
      ['y', dialog.verb],
      ['n', 'cancel'],
    ];
  if (dialog.kind === 'input')
    return [
      ['enter', 'go on'],
      ['esc', 'cancel'],
    ];
  return [
    ['↑↓', 'move'],
    ['enter', dialog.verb],
    ['esc', 'close'],
  ];
}
