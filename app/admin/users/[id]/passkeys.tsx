import type { ReactNode } from "react";
import { requireAdmin } from "@/app/_lib/request";
import { allows } from "@/app/admin/_lib/allowed";
import { Card, Row, Rows } from "@/components/console/layout";
import { Confirm } from "@/components/ui/confirm";
import { Time } from "@/components/ui/time";
import { displayEmail } from "@/lib/base/addresses/display";
import type { User } from "@/lib/base/db/schema";
import { listNames, sentences } from "@/lib/base/text";
import { loadPasskeyFacts, type PasskeyFacts } from "@/lib/directory/passkeys/facts";
import { resetUserPasskeys } from "../../passkeys/actions";

function describeNone({ confirming, locked, enrolmentClosed }: PasskeyFacts): string {
  if (locked)
    return "An API key deleted or moved a user of this mailbox, so a first passkey needs a reset or an operator’s link.";
  const others = [...new Set(confirming.map(({ email }) => displayEmail(email)))];
  if (others.length > 0) return `None of their own. Those of ${listNames(others)} confirm this address too.`;
  return sentences(
    "They have none.",
    enrolmentClosed && "Enrolment is closed, so their first needs an operator’s link.",
  );
}

export async function Passkeys({ user: { id, email } }: { user: User }): Promise<ReactNode> {
  const { rt, user: admin } = await requireAdmin();
  const known = await loadPasskeyFacts(rt.settings, rt.db, email);
  const { own, ofMailbox, locked, enrolmentClosed } = known;
  const others = [
    ...new Set(ofMailbox.flatMap((passkey) => (passkey.email === email ? [] : displayEmail(passkey.email)))),
  ];
  const reset = (ofMailbox.length > 0 || locked) && id !== admin.id && (await allows("passkeys.reset")) && (
    <Confirm
      small
      action={resetUserPasskeys}
      hidden={{ id }}
      label="Reset"
      question={`Reset the passkeys of ${displayEmail(email)}?`}
      consequence={sentences(
        "Their passkeys are removed, their sessions in Postern end, and they get a mail about it.",
        others.length > 0 && `The same goes for ${listNames(others)}, in the same mailbox.`,
        enrolmentClosed
          ? "A new one needs an operator’s link."
          : "Whoever reads their mail can then add a new one, so make sure that they asked.",
      )}
    />
  );
  return (
    <Card title="Passkeys" lead={own.length === 0 && describeNone(known)} actions={reset}>
      <Rows>
        {own.map(({ id: key, name, rpId, lastUsedAt, createdAt }) => (
          <Row
            key={key}
            title={name}
            detail={
              rpId === rt.settings.rpId ? (
                <>
                  Last used <Time at={lastUsedAt ?? createdAt} />
                </>
              ) : (
                `Made for ${rpId}, so it does not work here`
              )
            }
          />
        ))}
      </Rows>
    </Card>
  );
}
