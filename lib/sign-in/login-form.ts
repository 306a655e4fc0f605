// What sending a login page's form does.

import { type Failure, isFailure } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { requestOfInvitation } from "@/lib/sign-in/email/ask-by-invitation";
import { signInWithAddress } from "@/lib/sign-in/provider/typed-address";
import { type LoginRequest, openLoginRequest } from "@/lib/sign-in/requests/login-request";

export interface LoginForm {
  /** Empty if the form lacks it. */
  field(name: string): string;
  locale: string;
  /** With scripts, the button ignores a second tap by itself. */
  sentByScript: boolean;
}

/** Returns where to go. `given` is what the page is for, if the form's own fields are not to say that. */
export async function submitLoginForm(
  rt: Runtime,
  visitor: Visitor,
  { field, locale, sentByScript }: LoginForm,
  given?: LoginRequest,
): Promise<string | Failure> {
  const request = given ?? (await openLoginRequest(rt, field));
  if (isFailure(request)) return request;
  const [typed, token] = [{ ...request, email: field("email"), locale }, field("invitation")];
  const whole = token ? await requestOfInvitation(rt, visitor, token, typed) : typed;
  if (isFailure(whole)) return whole;
  const [formId, byMail] = [sentByScript ? null : field("formId"), field("by") === "mail"];
  return signInWithAddress(rt, visitor, { ...whole, formId, byMail });
}
