// The two routes that a page's script calls for a passkey.
import * as z from "zod";
import { type Failure, isFailure } from "@/lib/base/failure";
import { languageOf } from "@/lib/base/http/language";
import { sayFailure } from "@/lib/base/language/language";
import { sentences } from "@/lib/base/text";
import { formerHost } from "@/lib/directory/passkeys/passkeys";
import { UNKNOWN_PASSKEY } from "@/lib/sign-in/passkey/attempt";
import { beginCeremony, type Ceremony, finishCeremony, PURPOSES } from "@/lib/sign-in/passkey/ceremony";
import { Answer } from "@/lib/sign-in/passkey/webauthn";
import { openLoginRequest } from "@/lib/sign-in/requests/login-request";
import { type Ctx, headOf, visitorOf } from "../context";
import { parseBody, readBody, validate } from "../input";
import type { Route } from "../route";
import { ownPost, setCookie } from "./forms";

const Asked = z.object({ purpose: z.enum(PURPOSES) });
const Answered = Asked.extend({ answer: Answer, carried: z.record(z.string(), z.string()).default({}) });

function withWayOn({ purpose, language }: Pick<Ceremony, "purpose" | "language">, problem: string): string {
  return sentences(problem, purpose === "sign_in" && language.t("passkey.byMail"));
}

function passkeyRoute<Body extends z.infer<typeof Asked>>(
  path: string,
  schema: z.ZodType<Body>,
  handle: (c: Ctx, ceremony: Ceremony, body: Body) => Promise<object | Failure>,
): Route {
  return ownPost(path, async (c) => {
    const { settings } = c.env.rt;
    if (!settings.rpId) return c.notFound();
    const [visitor, language, text] = [visitorOf(c), languageOf(settings, headOf(c)), await readBody(c)];
    const parsed = isFailure(text) ? text : parseBody("application/json", text);
    const body = isFailure(parsed) ? parsed : validate(schema, parsed.fields);
    const outcome = isFailure(body)
      ? body
      : await handle(c, { purpose: body.value.purpose, visitor, language }, body.value);
    if (!visitor.hasBrowserCookie) setCookie(c, "browser", visitor.browserId);
    if (!isFailure(outcome)) return c.json(outcome);
    const said = sayFailure({ say: "passkey.invalid", ...outcome }, language);
    const mailHelps = !isFailure(body) && ["invalid_grant", "entity_not_found"].includes(outcome.code);
    const message = mailHelps ? withWayOn({ ...body.value, language }, said) : said;
    // Only then may the browser be told to forget the passkey.
    return c.json({ code: outcome.code, message, unknown: outcome === UNKNOWN_PASSKEY }, 400);
  });
}

export const passkeyRoutes: Route[] = [
  passkeyRoute("/auth/passkey/options", Asked, async ({ env: { rt } }, ceremony) => {
    const options = await beginCeremony(rt, ceremony);
    if (isFailure(options)) return options;
    // A browser says the same whether the person cancelled or has no passkey for this host name.
    const { t } = ceremony.language;
    const host = ceremony.purpose === "sign_in" && (await formerHost(rt.db, rt.settings.rpId));
    const unused = t(ceremony.purpose === "add" ? "passkey.notAdded" : "passkey.notUsed");
    const cancelled = withWayOn(ceremony, sentences(unused, host && t("passkey.movedLead", { host })));
    const timedOut = withWayOn(ceremony, t("passkey.timedOut"));
    return { options, words: { cancelled, timedOut, exists: t("passkey.exists") } };
  }),

  passkeyRoute("/auth/passkey/verify", Answered, async ({ env: { rt } }, ceremony, { answer, carried }) => {
    const request = await openLoginRequest(rt, (name) => carried[name]);
    if (isFailure(request)) return request;
    const location = await finishCeremony(rt, ceremony, { ...request, locale: ceremony.language.locale }, answer);
    return isFailure(location) ? location : { location };
  }),
];
