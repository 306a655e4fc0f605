import type { z } from "zod";
import { type Failure, fail, invalidField } from "@/lib/failure";
import { LARGEST_BODY_BYTES } from "@/lib/http/security-headers";
import { isStorable } from "@/lib/text";
import type { Ctx } from "./context";

const DEEPEST_NESTING = 8;

export type Fields = Record<string, unknown>;

/** The body as text, giving up as soon as it is known to be too large. */
export async function readBody(c: Ctx): Promise<string | Failure> {
  const declared = c.req.header("content-length");
  if (Number(declared) > LARGEST_BODY_BYTES) return fail("payload_too_large");
  if (declared) return c.req.text();
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = c.req.raw.body?.getReader();
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
    size += read.value.length;
    if (size > LARGEST_BODY_BYTES) return fail("payload_too_large");
    chunks.push(read.value);
  }
  return Buffer.concat(chunks).toString();
}

function unfitValue(value: unknown, path: string[]): Failure | null {
  const field = path[0]?.slice(0, 64) ?? "body";
  if (typeof value === "string")
    return isStorable(value) ? null : invalidField(field, `${field} holds a NUL or broken Unicode.`);
  if (typeof value !== "object" || value === null) return null;
  if (path.length >= DEEPEST_NESTING)
    return invalidField(field, `${field} is nested more than ${DEEPEST_NESTING} deep.`);
  for (const [key, item] of Object.entries(value)) {
    const unfit = unfitValue(key, path) ?? unfitValue(item, [...path, key]);
    if (unfit) return unfit;
  }
  return null;
}

/** An empty body is an empty object: several SDKs POST without one. */
export function parseBody(c: Ctx, text: string): { fields: Fields } | Failure {
  const isForm = c.req.header("content-type")?.startsWith("application/x-www-form-urlencoded") && !text.startsWith("{");
  let value: unknown;
  try {
    value = isForm ? Object.fromEntries(new URLSearchParams(text)) : JSON.parse(text.trim() || "{}");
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
