// The bundle's entry, with all that `status` and `ssh` run on. The bundler keeps this in one file: Node takes longer
// to open forty small modules than these commands take to do their work.
import '../engines/qemu/engine.ts';
import './commands/ssh.ts';
import './commands/status.ts';

export { main } from './main.ts';
