import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { Card, Row, Rows } from "@/components/console/layout";
import { rich } from "@/components/ui/rich";
import { Time } from "@/components/ui/time";
import type { Language } from "@/lib/base/language/language";
import type { Destinations } from "@/lib/console/account-page";
import { acceptOwnInvitation } from "./actions";

export function Apps({ language: { t }, apps }: Pick<Destinations, "apps"> & { language: Language }): ReactNode {
  if (apps.length === 0) return null;
  return (
    <Card title={t("account.apps")}>
      <ul className="grid grid-cols-1 gap-1 p-2 sm:grid-cols-2">
        {apps.map(({ id, name, url, logoUrl }) => (
          <li key={id}>
            <a href={url} className="flex items-center gap-3 rounded-lg p-2.5 hover:bg-well">
              {logoUrl ? (
                // biome-ignore lint/performance/noImgElement: a small stored image of unknown size, with nothing to optimise
                <img src={logoUrl} alt="" className="size-10 shrink-0 rounded-lg bg-white object-contain p-0.5" />
              ) : (
                <span
                  aria-hidden
                  className="grid size-10 shrink-0 place-items-center rounded-lg bg-brand text-lg font-semibold text-on-brand"
                >
                  {[...name][0]}
                </span>
              )}
              <span className="min-w-0">
                <bdi className="block truncate font-medium">{name}</bdi>
                <bdi className="block truncate text-[13px] text-soft">{new URL(url).host}</bdi>
              </span>
            </a>
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function Invitations({
  language,
  invitations,
}: Pick<Destinations, "invitations"> & { language: Language }): ReactNode {
  const { t } = language;
  if (invitations.length === 0) return null;
  return (
    <Card title={t("account.invitations")}>
      <Rows>
        {invitations.map(({ id, name, expiresAt }) => (
          <Row key={id} title={name} detail={rich(language, "account.goodUntil", { time: <Time at={expiresAt} /> })}>
            <ActionButton small action={acceptOwnInvitation} hidden={{ id }}>
              {t("mail.invitationButton")}
            </ActionButton>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
