// How large a form may be. These checks only count, so that a form is refused before anything parses it.
import { MIMEType } from "node:util";
import { LARGEST_BODY_BYTES } from "./security-headers";

export interface FormLimits {
  bytes: number;
  fields: number;
}

/** Room for an app's sealed request, which a form can hold twice. */
export const SMALL_FORM: FormLimits = { bytes: 128 * 1024, fields: 100 };
/** Room for a list or a logo, and for a ticked box for each of many organizations. */
export const CONSOLE_FORM: FormLimits = { bytes: LARGEST_BODY_BYTES, fields: 2000 };

/** Stops counting once it is past `most`. */
function occurrences(body: Buffer, part: string, most: number): number {
  let count = 0;
  for (let at = body.indexOf(part); at >= 0 && count <= most; at = body.indexOf(part, at + part.length)) count++;
  return count;
}

export function formProblem(contentType: string, body: Buffer, limits: FormLimits): "too_large" | "bad_request" | null {
  if (body.length > limits.bytes) return "too_large";
  if (/^application\/x-www-form-urlencoded/i.test(contentType))
    return occurrences(body, "&", limits.fields) >= limits.fields ? "too_large" : null;
  if (!/^multipart\//i.test(contentType)) return null;
  let boundary: string | null;
  try {
    boundary = new MIMEType(contentType).params.get("boundary");
  } catch {
    return "bad_request";
  }
  if (!boundary) return "bad_request";
  if (occurrences(body, `--${boundary}`, limits.fields + 1) > limits.fields + 1) return "too_large";
  return body.includes(`--${boundary}--`) ? null : "bad_request";
}
