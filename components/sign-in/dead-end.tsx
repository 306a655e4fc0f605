import { Ban, CircleCheck, Clock, KeyRound, Link2Off, Scissors } from "lucide-react";
import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button-link";
import type { MessageKey } from "@/lib/base/messages";
import type { DeadEnd } from "@/lib/sign-in/email/link-view";
import type { CardProps } from "./card";
import { SignInCard } from "./card";

type Kind = DeadEnd | "unknown" | "cut_off";

const PAGES = {
  used: [CircleCheck, "plain", "link.used"],
  superseded: [CircleCheck, "plain", "link.superseded"],
  expired: [Clock, "warn", "link.expired"],
  revoked: [Ban, "bad", "link.revoked"],
  refused: [Ban, "bad", "link.refused"],
  type_code: [KeyRound, "info", "link.elsewhere"],
  cut_off: [Scissors, "warn", "link.cutOff"],
  unknown: [Link2Off, "plain", "link.unknown"],
} as const satisfies Record<Kind, unknown>;

export function deadEndTitle(kind: Kind): MessageKey {
  return `${PAGES[kind][2]}Title`;
}

/** Why a link leads nowhere, and the way forward from there. */
export function DeadEndCard({
  kind,
  retryUrl,
  codePath,
  ...card
}: Pick<CardProps, "page" | "brand"> & { kind: Kind; retryUrl: string; codePath?: string | null }): ReactNode {
  const { t } = card.page.language;
  const [Icon, tone, message] = PAGES[kind];
  const stillGood = kind === "type_code";
  return (
    <SignInCard
      {...card}
      icon={<Icon />}
      tone={tone}
      refuses={tone === "bad"}
      title={t(deadEndTitle(kind))}
      lead={t(codePath ? "link.usedElsewhereLead" : `${message}Lead`)}
    >
      {codePath && (
        <ButtonLink href={card.page.carry(codePath)} look="primary" wide>
          {t("link.enterCode")}
        </ButtonLink>
      )}
      <ButtonLink href={retryUrl} look={stillGood || codePath ? "secondary" : "primary"} wide>
        {t(stillGood ? "link.startHere" : "link.getNew")}
      </ButtonLink>
    </SignInCard>
  );
}
