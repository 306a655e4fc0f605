import type { MailRoute } from "@/lib/base/settings/mail-routes";
import type { Settings } from "@/lib/base/settings/settings";
import { withoutSecrets } from "@/lib/delivery/mail/redact";
import { openProvider } from "./http";
import { postmarkApi } from "./postmark";
import { resendApi } from "./resend";
import { sesApi } from "./ses";
import { openSmtp } from "./smtp";
import type { Transport } from "./transport";

function openRaw(settings: Settings, route: MailRoute): Transport {
  const { target } = route;
  if (target.kind === "smtp") return openSmtp(settings, route, target.url);
  const api = { ses: sesApi, resend: resendApi, postmark: postmarkApi }[target.kind](settings, target);
  return openProvider(settings, route, target, api);
}

/** A route's transport, whose replies are fit to store and show. */
export function openTransport(settings: Settings, route: MailRoute): Transport {
  const transport = openRaw(settings, route);
  return {
    ...transport,
    async send(message) {
      const tried = await transport.send(message);
      return { ...tried, route, reply: withoutSecrets(tried.reply, message.code, transport.credentials) };
    },
    async check() {
      const checked = await transport.check();
      return { ...checked, text: withoutSecrets(checked.text, null, transport.credentials) };
    },
  };
}
