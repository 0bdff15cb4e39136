// Loaded into the command with --import. MISHAP is `WHAT FUNCTION PATTERN`: at the first call of that function of
// node:fs with a path that matches, the process gets the signal WHAT, or with ENOSPC the disk is full from then on.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const [what, trigger, pattern] = process.env.MISHAP.split(' ');
let hasHappened = false;

for (const name of ['writeFileSync', 'mkdirSync', 'openSync', 'linkSync', 'cpSync', 'renameSync', 'rmSync']) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (!hasHappened && name === trigger && args.some((arg) => new RegExp(pattern).test(String(arg?.valueOf())))) {
      hasHappened = true;
      if (what !== 'ENOSPC') process.kill(process.pid, what);
    }
    const needsSpace = name === 'openSync' ? args[1] === 'w' : name !== 'rmSync' && name !== 'renameSync';
    if (hasHappened && what === 'ENOSPC' && needsSpace) {
      throw Object.assign(new Error('ENOSPC: no space left on device'), { code: what });
    }
    return real(...args);
  };
}
syncBuiltinESMExports();
