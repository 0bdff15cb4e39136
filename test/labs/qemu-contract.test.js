import { engineContract } from '../engines/contract.js';

engineContract({ engine: 'qemu', box: 'local/debian-box' });
