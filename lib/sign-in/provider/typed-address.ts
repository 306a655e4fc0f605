// Where an address that was typed on a login page leads: to its domain's provider, or to a mail.
import type { Facts } from "@/lib/admission/facts";
import { isProviderUsable } from "@/lib/admission/vouching";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Attempt } from "@/lib/base/db/schema";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { findProvider } from "@/lib/directory/providers/providers";
import { askByForm, type FormRequest, INVALID_EMAIL } from "@/lib/sign-in/email/ask-by-form";
import { askOnce } from "@/lib/sign-in/email/double-submit";
import { waitingPath } from "@/lib/sign-in/email/waiting";
import { chooseForLogin } from "@/lib/sign-in/requests/login-request";
import { startAtProvider } from "./start";

export interface TypedAddress extends FormRequest {
  /** The person has asked for a mail in place of their provider. */
  byMail?: boolean;
  /** Set if the form may have been sent twice. */
  formId?: string | null;
  /** Why a mail is sent, for the waiting page to say. */
  notice?: "provider_down" | "not_vouched" | "recheck";
}

/** This depends only on the page and the address's domain, so it tells a stranger nothing. */
function goesToProvider(facts: Facts, { byMail, returnTo }: TypedAddress): boolean {
  const { provider } = facts;
  if (!provider || provider.required) return provider !== null;
  const needsMail = byMail || (returnTo?.startsWith("/admin") && !provider.opensConsole);
  return !needsMail && isProviderUsable(facts);
}

/** Returns where to go: a provider's URL, or the path of one of our pages. */
export async function signInWithAddress(
  rt: Runtime,
  visitor: Visitor,
  request: TypedAddress,
): Promise<string | Failure> {
  const email = canonicalEmail(request.email);
  if (!email) return INVALID_EMAIL;
  let { notice } = request;

  async function ask(typed: string): Promise<Attempt | string | Failure> {
    const chosen = await chooseForLogin(rt, typed, request, visitor.browserHash);
    const provider =
      goesToProvider(chosen.facts, request) && (await findProvider(rt.db, chosen.facts.provider?.id ?? ""));
    if (!provider) return askByForm(rt, visitor, request, chosen);
    if (!isProviderUsable(chosen.facts)) return fail("sso_required", { say: "provider.notSetUp" });
    const started = await startAtProvider(rt, visitor, provider, request, { hint: typed, chosen });
    if (isFailure(started)) return started;
    if (started.reached || provider.required) return started.location;
    notice = "provider_down";
    return askByForm(rt, visitor, request);
  }

  const { formId } = request;
  const asked = await (formId ? askOnce(rt, visitor, { formId, email }, () => ask(email)) : ask(email));
  return typeof asked === "string" || isFailure(asked)
    ? asked
    : waitingPath(asked.id) + (notice ? `?notice=${notice}` : "");
}
