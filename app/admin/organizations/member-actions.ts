"use server";

import { z } from "zod";
import type { Preview } from "@/components/console/member-preview";
import type { FormState } from "@/components/ui/form";
import { type Failure, invalidField, isFailure } from "@/lib/base/failure";
import { decodeTextFile, isStorable, plural } from "@/lib/base/text";
import { addMembers, previewMembers } from "@/lib/directory/organizations/add-members";
import { deleteMembership, updateMembership } from "@/lib/directory/organizations/memberships";
import { adminAction, ById, checkbox, done } from "../_lib/action";

const LARGEST_LIST_BYTES = 256 * 1024;

const column = z
  .string()
  .regex(/^\d{0,3}$/, "Choose one of the columns.")
  .optional()
  .transform((value) => (value ? Number(value) : null));

const MemberList = ById.extend({
  list: z.string().max(LARGEST_LIST_BYTES, "Paste at most 256 KB at a time."),
  file: z.union([z.instanceof(Blob), z.literal("")]).optional(),
  previewed: z.string().default(""),
  digest: z.string().default(""),
  email: column,
  firstName: column,
  lastName: column,
  name: column,
  updated: checkbox,
  confirmed: checkbox,
});

async function textOfFile(file: Blob): Promise<string | Failure> {
  if (file.size > LARGEST_LIST_BYTES) return invalidField("file", "A file can be at most 256 KB.");
  const text = decodeTextFile(new Uint8Array(await file.arrayBuffer()));
  return text !== null && isStorable(text)
    ? text
    : invalidField("file", "This file is not UTF-8 or UTF-16 text. In Excel, save it as “CSV UTF-8”.");
}

export async function importMembers(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, MemberList, async (input, { rt }) => {
    const { id, list, file, previewed, digest, updated, confirmed, ...chosen } = input;
    if (confirmed) {
      const added = await addMembers(rt, id, { text: previewed, columns: chosen, digest });
      if (added !== null)
        return done(added, (count) => ({
          audit: [`Added ${plural(count, "member")}`, id],
          goTo: `/admin/organizations/${id}`,
        }));
    }
    const upload = file && file.size > 0 ? file : null;
    // A browser forgets the file once it is sent, so Preview with nothing new means the list on show.
    const nothingNew = !upload && previewed !== "" && (list === "" || list === previewed);
    const again = confirmed || updated || nothingNew;
    const text = again ? previewed : upload ? await textOfFile(upload) : list;
    if (isFailure(text)) return text;
    return done(await previewMembers(rt.db, id, text, again ? chosen : undefined), (preview) => ({
      audit: null,
      result: { ...preview, text, changed: confirmed } satisfies Preview,
      values: { list: [list] },
    }));
  });
}

export async function setMemberStatus(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById.extend({ status: z.enum(["active", "inactive"]) }), async ({ id, status }, { rt }) =>
    done(await updateMembership(rt, id, { status }), ({ user, organizationName }) => ({
      audit: [`${status === "active" ? "Reactivated" : "Deactivated"} a member of ${organizationName}`, user.email],
    })),
  );
}

export async function removeMember(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await deleteMembership(rt, id), ({ user, organizationName }) => ({
      audit: [`Removed a member of ${organizationName}`, user.email],
    })),
  );
}
