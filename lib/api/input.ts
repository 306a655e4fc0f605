import type { ReadableStream } from "node:stream/web";
import type * as z from "zod";
import { type Failure, fail, invalidField } from "@/lib/base/failure";
import { LARGEST_BODY_BYTES } from "@/lib/base/http/security-headers";
import { isStorable } from "@/lib/base/text";
import type { Ctx } from "./context";

const DEEPEST_NESTING = 8;
/** Of one list or object. */
const MOST_ENTRIES = 1000;

export type Fields = Record<string, unknown>;

/** The body as text, giving up as soon as it is known to be too large. */
export async function readLimited(
  declaredLength: string | undefined,
  chunks: () => AsyncIterable<Uint8Array> | Uint8Array[],
): Promise<string | Failure> {
  if (Number(declaredLength) > LARGEST_BODY_BYTES) return fail("payload_too_large");
  const read: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks()) {
    size += chunk.length;
    if (size > LARGEST_BODY_BYTES) return fail("payload_too_large");
    read.push(chunk);
  }
  return Buffer.concat(read).toString();
}

export function readBody(c: Ctx): Promise<string | Failure> {
  if (c.env.socket) return c.env.socket.body();
  // Cancelling the stream would close the connection before the refusal is sent.
  return readLimited(
    c.req.header("content-length"),
    () => (c.req.raw.body as ReadableStream<Uint8Array> | null)?.values({ preventCancel: true }) ?? [],
  );
}

function unfitValue(value: unknown, path: string[]): Failure | null {
  const field = path[0]?.slice(0, 64) ?? "body";
  if (typeof value === "string")
    return isStorable(value) ? null : invalidField(field, `${field} holds a NUL or broken Unicode.`);
  if (typeof value !== "object" || value === null) return null;
  if (path.length >= DEEPEST_NESTING)
    return invalidField(field, `${field} is nested more than ${DEEPEST_NESTING} deep.`);
  if ((Array.isArray(value) ? value : Object.keys(value)).length > MOST_ENTRIES)
    return invalidField(field, `${field} has more than ${MOST_ENTRIES} entries.`);
  for (const [key, item] of Object.entries(value)) {
    const unfit = unfitValue(key, path) ?? unfitValue(item, [...path, key]);
    if (unfit) return unfit;
  }
  return null;
}

/** PHP has one type for lists and objects, and writes an empty one as `[]`. */
export function emptyListAsObject(value: unknown): unknown {
  return Array.isArray(value) && value.length === 0 ? {} : value;
}

/** An empty body is an empty object: several SDKs POST without one. */
export function parseBody(contentType: string | null | undefined, text: string): { fields: Fields } | Failure {
  const isForm = contentType?.startsWith("application/x-www-form-urlencoded") && !text.startsWith("{");
  let value: unknown;
  try {
    value = isForm ? Object.fromEntries(new URLSearchParams(text)) : emptyListAsObject(JSON.parse(text.trim() || "{}"));
  } catch {
    // Not the parser's message, which quotes the body.
    return fail("invalid_json");
  }
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    return fail("invalid_json", { message: "The request body must be a JSON object." });
  }
  return unfitValue(value, []) ?? { fields: value as Fields };
}

/** Repeated keys and `key[]` are joined with commas, the third way in which the SDKs send lists. Empty means absent. */
export function queryFields(c: Ctx): Record<string, string> {
  const joined = new Map<string, string>();
  for (const [written, value] of new URL(c.req.url).searchParams) {
    const name = written.replace(/\[\d*\]$/, "");
    if (value) joined.set(name, joined.has(name) ? `${joined.get(name)},${value}` : value);
  }
  return Object.fromEntries(joined);
}

export function validate<Output>(schema: z.ZodType<Output>, fields: Fields): { value: Output } | Failure {
  const parsed = schema.safeParse(fields, {
    error: (issue) => (issue.input === undefined ? "is required" : undefined),
  });
  if (parsed.success) return { value: parsed.data };
  const [issue] = parsed.error.issues;
  const { path = [], message } = issue ?? {};
  const field = String(path[0]);
  const details = { field, message: `${path.join(".").slice(0, 100)}: ${message}` };
  if (issue?.code === "custom" && issue.params?.unsupported) return fail("not_supported", details);
  if (field === "email") return fail("invalid_email", details);
  if (field === "metadata") return fail("invalid_metadata", details);
  return fail("invalid_request_parameters", details);
}
