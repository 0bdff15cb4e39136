import { expect, test } from 'vitest';
import { selectMachines } from '../../src/lab/select.ts';

const machines = [
  { name: 'db', guest: 'db', groups: ['pg'] },
  { name: 'shop-web1', guest: 'web', cluster: 'shop', groups: [] },
  { name: 'shop-web2', guest: 'web', cluster: 'shop', groups: [] },
  { name: 'shop-db', guest: 'db', cluster: 'shop', groups: ['pg'] },
];

test.each([
  [{}, 'db shop-web1 shop-web2 shop-db'],
  [{ machines: ['shop-db', 'db'] }, 'db shop-db'],
  [{ machines: ['*web?'] }, 'shop-web1 shop-web2'],
  [{ clusters: ['shop'], guests: ['db'] }, 'shop-db'],
  [{ groups: ['pg'] }, 'db shop-db'],
  [{ groups: ['web'], machines: ['*2'] }, 'shop-web2'],
])('%j selects %s', (selection, names) => {
  expect(selectMachines(machines, selection).map(({ name }) => name)).toEqual(names.split(' '));
});

test('a name that matches nothing is refused with a suggestion', () => {
  expect(() => selectMachines(machines, { machines: ['db', 'shop-wbe1'] })).toThrow(
    expect.objectContaining({ exitCode: 2, hint: 'Did you mean "shop-web1"?' }),
  );
});
