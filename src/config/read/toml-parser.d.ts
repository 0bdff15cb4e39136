// The part of @iarna/toml's parser class that ephman extends. The package's version is pinned.
declare module '@iarna/toml/lib/toml-parser.js' {
  export default class TomlParser {
    protected ctx: object;
    protected parseTableMore(keyword: string): unknown;
    protected stack: readonly unknown[];
    protected parseValue(): unknown;
    /** Adds the position to an error. */
    protected error(error: Error): Error;
    parse(text: string): void;
    finish(): unknown;
  }
}
