// Reads JSON as editors save it, and remembers where in the file each value stands.
import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { SetupError } from "@/lib/base/failure";
import { decodeTextFile, isStorable, oneLine } from "@/lib/base/text";

export type Path = (string | number)[];

export interface Mistake {
  path: Path;
  /** Never holds a secret. */
  message: string;
}

export interface JsonDocument {
  value: unknown;
  /** The error that stops a start, with each mistake's line. */
  errorFor(mistakes: Mistake[]): SetupError;
}

const MOST_LISTED = 20;

const SYNTAX: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  CommaExpected: "A comma is missing before this.",
  ColonExpected: "A colon is missing before this.",
  CloseBraceExpected: "A closing } is missing.",
  CloseBracketExpected: "A closing ] is missing.",
  ValueExpected: "A value is missing.",
  PropertyNameExpected: "A field's name in double quotes is missing.",
  EndOfFileExpected: "There is more after the closing }.",
  UnexpectedEndOfString: "A closing quote is missing.",
  UnexpectedEndOfComment: "A comment is not closed.",
  InvalidEscapeCharacter: "A backslash must be written twice.",
};

function syntaxMessage(text: string, { error, offset }: ParseError): string {
  if (/[“”‘’„]/.test(text.charAt(offset))) return 'This is a curly quote. Use straight ones (").';
  if (text.charAt(offset) === "#") return "A comment starts with // here.";
  return SYNTAX[printParseErrorCode(error)] ?? "This is not JSON. Names and text go in double quotes.";
}

function describePath(path: Path): string {
  return path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${oneLine(step, 60)}`))
    .join("")
    .slice(1);
}

/** What JSON allows and nobody means: a field given twice, of which only the last would count, and unstorable text. */
function hiddenMistakes(node: Node, path: Path): Mistake[] {
  if (node.type === "string")
    return isStorable(node.value) ? [] : [{ path, message: "This holds a character that cannot be stored." }];
  const seen = new Set<string>();
  return (node.children ?? []).flatMap((child, index) => {
    if (node.type === "array") return hiddenMistakes(child, [...path, index]);
    const [{ value: name } = child, value = child] = child.children ?? [];
    if (seen.has(name)) return [{ path: [...path, name], message: "This field is given twice." }];
    seen.add(name);
    return hiddenMistakes(value, [...path, name]);
  });
}

/** Text that was copied from a web page has no-break spaces and invisible marks between its values. */
function withPlainSpacing(text: string): string {
  const stringOrComment = /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//.source;
  return text.replace(
    new RegExp(`(${stringOrComment})|[\\p{Zs}\\u200b\\ufeff\\x1a\\f]`, "gu"),
    (_, kept) => kept ?? " ",
  );
}

export function parseDocument(name: string, bytes: Uint8Array): JsonDocument {
  const stop = (lines: string[]): SetupError =>
    new SetupError(`Nothing of ${name} was applied. Fix this:\n  ${lines.join("\n  ")}`);
  const decoded = decodeTextFile(bytes);
  if (decoded === null) throw stop(["It is neither UTF-8 nor UTF-16. Save it as UTF-8."]);
  const text = withPlainSpacing(decoded);
  function placeOf(offset: number): string {
    const lines = text.slice(0, offset).split("\n");
    return `Line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
  }

  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  // Only the first, since the others usually follow from it.
  if (errors[0]) throw stop([`${placeOf(errors[0].offset)}: ${syntaxMessage(text, errors[0])}`]);
  // An empty file is more likely half written than meant to turn every app off.
  if (!root) throw stop(["It is empty. Write {} if it is to define nothing."]);

  /** A field that is missing has the place of what should hold it. */
  const offsetOf = (path: Path): number =>
    path.length === 0 ? root.offset : (findNodeAtLocation(root, path)?.offset ?? offsetOf(path.slice(0, -1)));
  function errorFor(mistakes: Mistake[]): SetupError {
    const lines = mistakes
      .slice(0, MOST_LISTED)
      .map(
        ({ path, message }) =>
          `${[placeOf(offsetOf(path)), describePath(path)].filter(Boolean).join(", ")}: ${message}`,
      );
    return stop(mistakes.length > MOST_LISTED ? [...lines, `And ${mistakes.length - MOST_LISTED} more.`] : lines);
  }
  const hidden = hiddenMistakes(root, []);
  if (hidden.length > 0) throw errorFor(hidden);
  return { value: getNodeValue(root), errorFor };
}
