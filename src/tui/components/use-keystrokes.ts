import { useStdin } from 'ink';
import { useLayoutEffect } from 'react';
import { createKeyReader, type Keystroke } from '../input/keystrokes.ts';

/** Reads the keyboard while the component is mounted. The terminal must already be in raw mode. */
export function useKeystrokes(onKeystroke: (keystroke: Keystroke) => void): void {
  const { stdin } = useStdin();
  useLayoutEffect(() => {
    const read = createKeyReader(onKeystroke);
    stdin.setEncoding('utf8');
    stdin.on('data', read).resume();
    // Without the pause, Node would go on reading the keys that are meant for the next program.
    return () => void stdin.off('data', read).pause();
  }, [stdin, onKeystroke]);
}
