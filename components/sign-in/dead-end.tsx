import { Ban, CircleCheck, Clock, KeyRound, Link2Off, Scissors } from "lucide-react";
import type { ReactNode } from "react";
import { reading } from "@/app/_lib/language";
import type { ButtonStyle } from "@/components/ui/button";
import { ButtonLink } from "@/components/ui/button";
import type { Brand } from "@/lib/directory/brand/brand";
import type { DeadEnd } from "@/lib/sign-in/confirm/link-view";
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

/** Why a link leads nowhere, and the way forward from there. */
export async function DeadEndCard({
  kind,
  brand,
  retryUrl,
}: {
  kind: Kind;
  brand: Brand;
  retryUrl: string;
}): Promise<ReactNode> {
  const { t } = (await reading()).language;
  const [Icon, tone, message] = PAGES[kind];
  const stillGood = kind === "type_code";
  return (
    <SignInCard
      brand={brand}
      icon={<Icon />}
      tone={tone}
      refuses={tone === "bad"}
      title={t(`${message}Title`)}
      lead={t(`${message}Lead`)}
    >
      <ButtonLink href={retryUrl} look={stillGood ? "secondary" : "primary"} wide>
        {t(stillGood ? "link.startHere" : "link.getNew")}
      </ButtonLink>
    </SignInCard>
  );
}

export async function GoToSignIn({ look = "secondary" }: Pick<ButtonStyle, "look">): Promise<ReactNode> {
  const { language, carry } = await reading();
  return (
    <ButtonLink href={carry("/login")} look={look} wide>
      {language.t("common.goToSignIn")}
    </ButtonLink>
  );
}

/** For an app's request that is too old, or that Postern cannot read. */
export async function TimedOutCard({ brand }: { brand: Brand }): Promise<ReactNode> {
  const { t } = (await reading()).language;
  return (
    <SignInCard
      brand={brand}
      icon={<Clock />}
      tone="warn"
      title={t("login.timedOutTitle")}
      lead={t("login.timedOutLead")}
    >
      <GoToSignIn />
    </SignInCard>
  );
}
