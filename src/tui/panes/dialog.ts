import { fieldLine } from '../input/field.ts';
import type { Dialog } from '../screen/state.ts';
import type { Size } from '../terminal.ts';
import { type Line, span, wrapText } from '../text/line.ts';
import { type Hint, hintsLine, menuLines } from '../text/lists.ts';
import { type Pane, positionLine } from './frame.ts';

const WIDTH = 76;
const LEAST_MARGINS = 16;

/** A question in the middle of the screen, over the panes. */
export function dialogPane(dialog: Dialog, size: Size): Pane {
  // Slivers of the panes beside the box would only be clutter.
  const width = size.columns < WIDTH + LEAST_MARGINS ? size.columns : WIDTH;
  const lines = contentOf(dialog, width - 4, size.rows - 4);
  const height = lines.length + 2;
  const colour = dialog.kind === 'confirm' ? 'yellow' : 'cyan';
  const isCut = dialog.kind === 'menu' && lines.length === size.rows - 4;
  return {
    rect: { left: (size.columns - width) >> 1, top: (size.rows - height) >> 1, width, height },
    colour,
    title: [span(dialog.title, colour, 'bold')],
    caption: hintsLine(hintsOf(dialog), width).slice(1),
    position: isCut ? positionLine(dialog.cursor, dialog.entries.length, 0) : [],
    lines,
  };
}

function contentOf(dialog: Dialog, width: number, height: number): Line[] {
  const text = dialog.text ? wrapText(dialog.text, width).slice(0, height - 3) : [];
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
  if (dialog.kind === 'input') return Object.entries({ enter: 'go on', esc: 'cancel' });
  if (dialog.kind === 'confirm') return Object.entries({ y: dialog.verb, n: 'cancel' });
  return Object.entries({ '↑↓': 'move', enter: dialog.verb, esc: 'close' });
}
