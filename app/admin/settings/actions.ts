"use server";

import { z } from "zod";
import type { FormState } from "@/components/ui/form";
import { removeAdmin } from "@/lib/accounts/admins";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { fail, notFound } from "@/lib/base/failure";
import { enforceMailLimits } from "@/lib/base/runtime/limiter";
import { composeSampleMail } from "@/lib/delivery/mail/compose";
import { loadBrand } from "@/lib/directory/brand/brand";
import { addAdmin } from "@/lib/directory/instance/admins";
import { createApiKey, revokeApiKey } from "@/lib/directory/instance/api-keys";
import { addRedirectUri, makeDefaultRedirectUri, removeRedirectUri } from "@/lib/directory/instance/redirect-uris";
import { adminAction, ByEmail, ById, done, requiredName } from "../_lib/action";

const ByUri = z.object({ uri: z.string().trim() });

export async function createKey(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ name: requiredName }), async ({ name }, { rt }) => ({
    audit: ["Created an API key", name],
    result: await createApiKey(rt.db, name),
  }));
}

export async function revokeKey(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ById, async ({ id }, { rt }) =>
    done(await revokeApiKey(rt.db, id), ({ name }) => ({ audit: ["Revoked an API key", name] })),
  );
}

export async function addUri(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByUri, async ({ uri }, { rt }) =>
    done(await addRedirectUri(rt, uri), () => ({ audit: ["Added a redirect URI", uri] })),
  );
}

export async function removeUri(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByUri, async ({ uri }, { rt }) =>
    done(await removeRedirectUri(rt, uri), () => ({ audit: ["Removed a redirect URI", uri] })),
  );
}

export async function makeDefaultUri(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByUri, async ({ uri }, { rt }) =>
    done(await makeDefaultRedirectUri(rt, uri), () => ({ audit: ["Changed the default redirect URI", uri] })),
  );
}

export async function grantAdmin(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByEmail, async (input, { rt }) =>
    done(await addAdmin(rt.db, input.email), (email) => ({ audit: ["Added an admin", email] })),
  );
}

export async function revokeAdmin(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByEmail, async ({ email }, { rt }) =>
    done(await removeAdmin(rt, email), () => ({ audit: ["Removed an admin", email] })),
  );
}

/** Sent directly rather than through the outbox, so that the server's reply can be shown. */
export async function sendTestMail(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(
    form,
    z.object({ to: z.string(), route: z.enum(["main", "fallback"]).default("main") }),
    async (input, { rt }) => {
      const to = canonicalEmail(input.to);
      if (!to) return fail("invalid_email", { field: "to" });
      if (input.route === "fallback" && rt.settings.mailRoutes.length < 2) return notFound("Mail route", input.route);
      const limited = await enforceMailLimits(rt, [], null);
      if (limited) return limited;
      const { outcome, reply } = await rt.mailer.sendBy(
        input.route,
        await composeSampleMail(rt, to, await loadBrand(rt, null)),
      );
      const shown =
        outcome === "accepted"
          ? { success: `Accepted: ${reply}` }
          : { error: { message: `Not accepted: ${reply}`, field: undefined } };
      return { audit: ["Sent a test mail", to], values: { to: [input.to] }, ...shown };
    },
  );
}
