// Joins this terminal to the serial port behind a Unix socket, until Ctrl-] is typed.
import { connect } from 'node:net';

const CTRL_CLOSE_BRACKET = 0x1d;

const socket = connect(process.argv[2], () => {
  process.stderr.write('Connected. Press Enter for a prompt, and Ctrl-] to leave.\n');
  if (process.stdin.isTTY) process.stdin.setRawMode(true);
  process.stdin.on('data', (keys) => (keys.includes(CTRL_CLOSE_BRACKET) ? socket.destroy() : socket.write(keys)));
  process.stdin.on('end', () => socket.end());
});
socket.pipe(process.stdout);
socket.on('error', (error) => process.stderr.write(`error: ${error.message}\n`));
socket.on('close', (hasFailed) => {
  process.stderr.write('\r\n');
  process.exit(hasFailed ? 1 : 0);
});
