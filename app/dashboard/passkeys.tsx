import type { ReactNode } from "react";
import { requireUser } from "@/app/_lib/request";
import { Card, Row, Rows } from "@/components/console/layout";
import { Passkey } from "@/components/sign-in/passkey";
import { ButtonLink } from "@/components/ui/button-link";
import { Confirm } from "@/components/ui/confirm";
import { Input } from "@/components/ui/field";
import { rich } from "@/components/ui/rich";
import { Time } from "@/components/ui/time";
import { sentences } from "@/lib/base/text";
import { decideOnChange } from "@/lib/sign-in/passkey/manage";
import { BEFORE_CHANGE_PATH } from "@/lib/sign-in/passkey/paths";
import { removeOwnPasskey, renameOwnPasskey } from "./passkey-actions";

export async function Passkeys(): Promise<ReactNode> {
  const signedIn = await requireUser();
  const { rt, page } = signedIn;
  const { language } = page;
  const { t } = language;
  const { outcome, passkeys } = await decideOnChange(rt, signedIn);
  const { own, requiredSomewhere } = passkeys;
  if (!rt.settings.rpId && own.length === 0) return null;

  const [add, rename, remove] = [t("passkey.add"), t("passkey.rename"), t("passkey.remove")];
  const confirmFirst = (label: string): ReactNode => (
    <ButtonLink small href={BEFORE_CHANGE_PATH}>
      {label}
    </ButtonLink>
  );
  const adding = outcome === "allow" ? <Passkey purpose="add" carried={{}} label={add} small /> : confirmFirst(add);
  return (
    <Card
      title={t("passkey.title")}
      lead={own.length === 0 && t("passkey.offerLead")}
      actions={rt.settings.rpId && adding}
    >
      <Rows>
        {own.map(({ id, name, rpId, lastUsedAt, createdAt }) => (
          <Row
            key={id}
            title={name}
            detail={
              rpId === rt.settings.rpId
                ? rich(language, "passkey.lastUsed", { time: <Time at={lastUsedAt ?? createdAt} /> })
                : t("passkey.movedLead", { host: rpId })
            }
          >
            {outcome === "allow" ? (
              <>
                <Confirm
                  small
                  gives
                  action={renameOwnPasskey}
                  hidden={{ id }}
                  label={rename}
                  question={name}
                  consequence={t("passkey.mailed")}
                >
                  <Input name="name" label={t("passkey.name")} defaultValue={name} autoComplete="off" />
                </Confirm>
                <Confirm
                  small
                  action={removeOwnPasskey}
                  hidden={{ id }}
                  label={remove}
                  question={t("passkey.removeQuestion", { name })}
                  consequence={sentences(
                    t("passkey.removeConsequence"),
                    own.length === 1 && requiredSomewhere && t("passkey.lastOne"),
                  )}
                />
              </>
            ) : (
              <>
                {confirmFirst(rename)}
                {confirmFirst(remove)}
              </>
            )}
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
