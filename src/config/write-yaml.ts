import { Document, isScalar, Scalar, type ScalarTag, visit } from 'yaml';
import { ANSIBLE_TAGS, type TreeNode } from './tree.ts';

// Only text that every YAML 1.1 and 1.2 reader takes for text goes without quotes.
const PLAIN = /^[A-Za-z_/][\w./@-]*$/;
const KEYWORD = /^(y|n|yes|no|on|off|true|false|null)$/i;
const PRINTABLE_LINES = /^[!-~][ -~]*(\n[ -~]*)+$/;
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

// PyYAML reads `1e+21` as text, and `1.0e+21` as a number.
const EXPONENT: ScalarTag = {
  tag: 'tag:yaml.org,2002:float',
  default: true,
  test: /^-?\d+\.\d+e[-+]\d+$/,
  identify: (value) => typeof value === 'number' && /e/.test(String(value)),
  resolve: Number,
  stringify: ({ value }) => String(value).replace(/^(-?\d+)e/, '$1.0e'),
};

/** YAML that ephman, Ansible and Ruby all read back as the same values and types, `!vault` and `!unsafe` included. */
export function toYaml(value: unknown): string {
  const document = new Document(value, { aliasDuplicateObjects: false, customTags: (tags) => [EXPONENT, ...tags] });
  visit(document, {
    Map(_, { items: [pair, ...others] }) {
      if (others.length > 0 || !isScalar(pair?.key) || !isScalar(pair.value)) return undefined;
      const { key, value: text } = pair;
      const tag = [...ANSIBLE_TAGS].find(([, tagKey]) => tagKey === key.value)?.[0];
      return tag && typeof text.value === 'string' ? Object.assign(new Scalar(text.value), { tag }) : undefined;
    },
    Scalar(role, node) {
      if (typeof node.value === 'string') node.type = styleOf(node.value, role === 'key');
    },
  });
  const text = document.toString({ lineWidth: 0, doubleQuotedAsJSON: true });
  return text.replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The same for a tree. Unlike an object, it keeps keys such as `2` and `1` in their order. */
export function treeToYaml(node: TreeNode): string {
  return toYaml(ordered(node));
}

function ordered(node: TreeNode): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(ordered);
  return new Map(Array.from(node.entries, ([key, item]) => [key, ordered(item)]));
}

function styleOf(text: string, isKey: boolean): Scalar.Type {
  if (PLAIN.test(text) && !KEYWORD.test(text)) return Scalar.PLAIN;
  const suitsBlock = !isKey && PRINTABLE_LINES.test(text) && !/ $|\n\n$| \n/.test(text);
  return suitsBlock ? Scalar.BLOCK_LITERAL : Scalar.QUOTE_DOUBLE;
}
