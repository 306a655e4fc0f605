import { ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { EmailInput } from "@/components/ui/email-input";
import { Notice } from "@/components/ui/notice";
import { Address, rich } from "@/components/ui/rich";
import { displayEmail } from "@/lib/base/addresses/display";
import type { PageContext } from "@/lib/base/http/page-context";
import type { MessageKey } from "@/lib/base/messages";
import { linkPath } from "@/lib/sign-in/attempts/secrets";
import type { LinkPageView } from "@/lib/sign-in/email/link-page";
import { Offer, SignInCard } from "./card";
import { DeadEndCard, deadEndTitle } from "./dead-end";

/** For the browser's tab. */
export function linkTitle({ view }: LinkPageView): MessageKey {
  return "signedInAs" in view ? "common.signIn" : deadEndTitle(view.kind);
}

/** It needs no scripts, so the server writes it without Next.js. */
export function LinkPage({
  page,
  token,
  view,
  brand,
  retryUrl,
  codePath,
  otherAccountUrl,
}: LinkPageView & { page: PageContext }): ReactNode {
  if (!("signedInAs" in view))
    return <DeadEndCard page={page} kind={view.kind} brand={brand} retryUrl={retryUrl} codePath={codePath} />;
  const { language, carry } = page;
  const { t } = language;
  const problem = page.query.get("problem");
  const { account, signedInAs } = view;
  const asksAddress = view.kind === "ask_address";
  const mailed = !view.attempt.way;
  const lead = asksAddress
    ? t(mailed ? "confirm.askAddress" : "confirm.askOwnAddress")
    : account
      ? rich(language, "confirm.accountLead", { name: brand.name, email: <Address email={account} /> })
      : t("confirm.askPress", { name: brand.name });
  const newLink = <Offer question={t("confirm.otherAddress")} href={retryUrl} action={t("link.getNew")} />;
  return (
    <SignInCard
      page={page}
      brand={brand}
      icon={<ShieldCheck />}
      title={t(signedInAs ? "confirm.switchTitle" : account ? "confirm.accountTitle" : "confirm.title")}
      lead={lead}
      footer={asksAddress && mailed && (problem ? newLink : t("confirm.why"))}
    >
      {signedInAs && <Notice tone="warn">{t("confirm.switchNotice", { email: displayEmail(signedInAs) })}</Notice>}
      {problem === "cookies" && <Notice tone="bad">{t("confirm.cookies")}</Notice>}
      {problem === "too_many" && <Notice tone="bad">{t("confirm.tooMany")}</Notice>}
      <form method="post" action={carry(linkPath(token))} className="grid gap-4" noValidate>
        {asksAddress && (
          <EmailInput
            autoFocus
            label={t("form.email")}
            defaultValue={problem && page.typed}
            error={
              problem === "wrong_address" ? t(mailed ? "confirm.wrongAddress" : "confirm.wrongOwnAddress") : undefined
            }
          />
        )}
        <Button type="submit" look="primary" wide>
          {t(signedInAs ? "confirm.switch" : "common.signIn")}
        </Button>
      </form>
      {signedInAs && (
        <a href="/dashboard" className="link mt-1">
          {t("common.staySignedIn")}
        </a>
      )}
      {account && !signedInAs && (
        <a href={otherAccountUrl} className="link mt-1">
          {t("confirm.notMine")}
        </a>
      )}
    </SignInCard>
  );
}
