import { type CSSProperties, Fragment, type ReactElement } from "react";
import { Body, Button, Container, Head, Heading, Hr, Html, Img, Link, Preview, Text } from "react-email";

/** Every word comes from outside, in the reader's language. What is null is left out. */
export interface LetterProps {
  locale: string;
  dir: string;
  color: string;
  textOnColor: string;
  logoUrl: string | null;
  preview: string;
  heading: string;
  lead: string;
  link: string | null;
  button: string;
  linkLabel: string;
  code: string | null;
  codeLabel: string;
  /** To whom it was sent, and who asked for it. */
  footnote: string;
  contact: string | null;
  termsUrl: string | null;
  terms: string;
  privacyUrl: string | null;
  privacy: string;
}

const DARK_MODE = `:root { color-scheme: light dark; }
@media (prefers-color-scheme: dark) {
  body, .page, .page > table td { background-color: #0c0c0e !important; }
  .card { background-color: #17171a !important; border-color: #2c2c31 !important; }
  .page .card td { background-color: transparent !important; }
  .ink { color: #f4f4f5 !important; }
  .soft { color: #a8a8b3 !important; }
  .code { background-color: #232327 !important; }
  .rule { border-top-color: #2c2c31 !important; }
}`;

/** Amazon SES has no header for turning click tracking off, only this attribute on each link. */
const NO_TRACKING = { "ses:no-track": "" };

const styles = {
  page: {
    backgroundColor: "#f7f7f8",
    margin: 0,
    padding: "32px 12px",
    fontFamily: "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif",
  },
  // Not `overflow-wrap`, which older mail apps lack and which does not keep a table from growing.
  card: {
    wordBreak: "break-word",
    maxWidth: 480,
    padding: "32px 28px",
    backgroundColor: "#fff",
    border: "1px solid #e4e4e7",
    borderRadius: 16,
  },
  logo: { height: 40, maxWidth: 200, objectFit: "contain", marginBottom: 24 },
  heading: { margin: "0 0 12px", fontSize: 22, lineHeight: "28px", fontWeight: 600, color: "#18181b" },
  text: { margin: "0 0 20px", fontSize: 15, lineHeight: "23px", color: "#52525b" },
  // The border shows a button whose colour is the card's own.
  button: {
    padding: "13px 32px",
    marginBottom: 28,
    border: "1px solid rgba(128,128,128,0.35)",
    borderRadius: 8,
    fontSize: 15,
    fontWeight: 600,
  },
  code: {
    margin: "0 0 24px",
    padding: "14px 0",
    borderRadius: 10,
    backgroundColor: "#f4f4f5",
    color: "#18181b",
    fontFamily: "ui-monospace, Menlo, Consolas, monospace",
    fontSize: 28,
    lineHeight: "34px",
    fontWeight: 600,
    letterSpacing: 8,
    textAlign: "center",
  },
  rule: { margin: "0 0 20px", borderTop: "1px solid #e4e4e7" },
  small: { margin: "0 0 8px", fontSize: 13, lineHeight: "20px", color: "#63636d" },
  address: { color: "#63636d", textDecorationLine: "underline", wordBreak: "break-all" },
} satisfies Record<string, CSSProperties>;

/**
 * With `forText`, this is what the plain-text part is made from. That leaves out elements marked `data-skip-in-text`,
 * and has the written-out link in the button's place.
 */
export function Letter({ forText, ...props }: LetterProps & { forText?: boolean }): ReactElement {
  const { locale, dir, logoUrl, link, code, contact } = props;
  const legal = [
    [props.termsUrl, props.terms],
    [props.privacyUrl, props.privacy],
  ].filter((pair): pair is [string, string] => pair[0] !== null);
  const writtenLink = link && (
    <Text className="soft" style={styles.small}>
      {props.linkLabel}
      <br />
      <Link className="soft" href={link} style={{ ...styles.address, display: "block" }} dir="ltr" {...NO_TRACKING}>
        {link}
      </Link>
    </Text>
  );
  return (
    <Html lang={locale} dir={dir}>
      <Head>
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <style>{DARK_MODE}</style>
      </Head>
      <Body className="page" style={styles.page} lang={locale} dir={dir}>
        <Preview>{props.preview}</Preview>
        {/* Again, because webmail drops the outer elements. */}
        <Container className="card" style={styles.card} lang={locale} dir={dir}>
          {logoUrl && <Img src={logoUrl} alt="" height={40} style={styles.logo} />}
          <Heading className="ink" style={styles.heading}>
            {props.heading}
          </Heading>
          <Text className="soft" style={styles.text}>
            {props.lead}
          </Text>
          {link && (
            <Button
              href={link}
              style={{ ...styles.button, backgroundColor: props.color, color: props.textOnColor }}
              data-skip-in-text
              {...NO_TRACKING}
            >
              {props.button}
            </Button>
          )}
          {forText && writtenLink}
          {/* Phones look for unbroken digits right after the words for a code. */}
          {code && (
            <>
              <Text className="soft" style={{ ...styles.text, marginBottom: 12 }}>
                {props.codeLabel}
              </Text>
              <Text className="ink code" style={styles.code} dir="ltr">
                {code}
              </Text>
            </>
          )}
          <Hr className="rule" style={styles.rule} data-skip-in-text />
          {!forText && writtenLink}
          <Text className="soft" style={{ ...styles.small, margin: 0 }}>
            {props.footnote}
          </Text>
          {contact && (
            <Text className="soft" style={{ ...styles.small, margin: "8px 0 0" }}>
              {contact}
            </Text>
          )}
          {legal.length > 0 && (
            <Text className="soft" style={{ ...styles.small, margin: "8px 0 0" }}>
              {legal.map(([url, label], index) => (
                <Fragment key={label}>
                  {index > 0 && " · "}
                  <Link className="soft" href={url} style={styles.address} data-legal {...NO_TRACKING}>
                    {label}
                  </Link>
                </Fragment>
              ))}
            </Text>
          )}
        </Container>
      </Body>
    </Html>
  );
}
