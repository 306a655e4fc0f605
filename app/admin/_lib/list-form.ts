// The form that takes a list of people, to invite them or to add them.

import * as z from "zod";
import { textOf } from "@/app/_lib/forms";
import type { ShownPreview } from "@/components/console/list-preview";
import { typedValues } from "@/components/ui/typed-values";
import type { ListPreview, ListRequest } from "@/lib/accounts/list-preview";
import { displayEmail } from "@/lib/base/addresses/display";
import type { Failure } from "@/lib/base/failure";
import { invalidField, isFailure } from "@/lib/base/failure";
import { LARGEST_UPLOAD_BYTES } from "@/lib/base/http/upload";
import { hashToken } from "@/lib/base/secrets/tokens";
import { decodeTextFile, isStorable } from "@/lib/base/text";
import type { Done } from "./action";
import { checkbox } from "./action";

const column = z
  .string()
  .regex(/^\d{0,3}$/, "Choose one of the columns.")
  .optional()
  .transform((value) => (value ? Number(value) : null));

export const ListFields = z.object({
  list: z.string().max(LARGEST_UPLOAD_BYTES, "Paste at most 256 KB at a time.").default(""),
  file: z.union([z.instanceof(Blob), z.literal("")]).optional(),
  /** The text of the file on show. A browser forgets a file once it is sent. */
  previewed: z.string().default(""),
  /** Stands for what the box held when the preview was made. */
  pasted: z.string().default(""),
  digest: z.string().default(""),
  ...{ email: column, firstName: column, lastName: column, name: column, role: column, status: column },
  confirmed: checkbox,
});

async function textOfFile(file: Blob): Promise<string | Failure> {
  if (file.size > LARGEST_UPLOAD_BYTES) return invalidField("file", "A file can be at most 256 KB.");
  const text = decodeTextFile(new Uint8Array(await file.arrayBuffer()));
  return text !== null && isStorable(text)
    ? text
    : invalidField("file", "This file is not UTF-8 or UTF-16 text. In Excel, save it as “CSV UTF-8”.");
}

/** Browsers rewrite line breaks, and drop one at the start of a box. */
function fingerprintOf(list: string): string {
  return hashToken(list.replace(/\r/g, "").trim());
}

export interface SentList extends Pick<ListRequest, "text" | "columns"> {
  fromFile: boolean;
  /** It is the list that was previewed, and the admin has said to go ahead. */
  confirmed: boolean;
}

/** A new file wins, then whatever was changed in the box, and otherwise it is the list on show. */
export async function sentList(input: z.infer<typeof ListFields>): Promise<SentList | Failure> {
  const { list, file, previewed, pasted, confirmed, email, firstName, lastName, name, role, status } = input;
  if (file && file.size > 0) {
    const text = await textOfFile(file);
    return isFailure(text) ? text : { text, fromFile: true, confirmed: false };
  }
  if (pasted !== fingerprintOf(list)) return { text: list, fromFile: false, confirmed: false };
  const columns = { email, firstName, lastName, name, role, status };
  return { text: previewed || list, columns, fromFile: previewed !== "", confirmed };
}

export function showPreview(form: FormData, { text, fromFile }: SentList, preview: ListPreview): Done {
  const shown: ShownPreview = {
    ...preview,
    people: preview.people.map((person) => ({ ...person, email: person.email && displayEmail(person.email) })),
    previewed: fromFile ? text : "",
    pasted: fingerprintOf(textOf(form, "list")),
    changed: form.has("confirmed"),
  };
  // The columns are shown as this preview used them, which for a new list is not as they were sent.
  const typed = Object.entries(typedValues(form)).filter(([name]) => name === "list" || !(name in ListFields.shape));
  return { values: Object.fromEntries(typed), result: shown };
}
