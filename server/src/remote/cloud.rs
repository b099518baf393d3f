//! Configures a cloud's client from the environment.
//!
//! Left to itself, `object_store` asks the machine's metadata service whenever it finds no other
//! credentials. Here it is never built in that case, unless the user has asked for that.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::time::Duration;

use object_store::aws::AmazonS3Builder;
use object_store::azure::MicrosoftAzureBuilder;
use object_store::gcp::GoogleCloudStorageBuilder;
use object_store::{ClientOptions, ObjectStore, RetryConfig};

use super::{Result, StoreError};

/// For one request, which moves at most one part of a segment.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(120);
const RETRIES: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cloud {
    Amazon,
    Google,
    Azure,
}

impl Cloud {
    pub const ALL: [Self; 3] = [Self::Amazon, Self::Google, Self::Azure];

    pub fn scheme(self) -> &'static str {
        match self {
            Self::Amazon => "s3",
            Self::Google => "gs",
            Self::Azure => "az",
        }
    }

    fn prefix(self) -> &'static str {
        match self {
            Self::Amazon => "AWS_",
            Self::Google => "GOOGLE_",
            Self::Azure => "AZURE_",
        }
    }

    /// The sets of variables that `object_store` prefers to a metadata service, usual one first.
    fn credentials(self) -> &'static [&'static str] {
        match self {
            Self::Amazon => &[
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
                "AWS_WEB_IDENTITY_TOKEN_FILE and AWS_ROLE_ARN",
            ],
            Self::Google => &["GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_SERVICE_ACCOUNT_KEY"],
            Self::Azure => &[
                "AZURE_STORAGE_ACCOUNT_KEY",
                "AZURE_STORAGE_SAS_TOKEN",
                "AZURE_CLIENT_ID and AZURE_TENANT_ID and AZURE_CLIENT_SECRET",
                "AZURE_CLIENT_ID and AZURE_TENANT_ID and AZURE_FEDERATED_TOKEN_FILE",
            ],
        }
    }
}

/// One cloud's variables, checked. It has no `Debug`, since they hold credentials.
pub(super) struct Settings {
    cloud: Cloud,
    variables: BTreeMap<String, String>,
}

impl Settings {
    pub fn new(
        cloud: Cloud,
        environment: impl IntoIterator<Item = (String, String)>,
        instance_credentials: bool,
    ) -> Result<Self> {
        let variables: BTreeMap<_, _> = (environment.into_iter())
            // A secret that was read from a file often ends in a newline.
            .map(|(name, value)| (name, value.trim().to_owned()))
            .filter(|(name, value)| name.starts_with(cloud.prefix()) && !value.is_empty())
            .filter(|(name, _)| instance_credentials || name != "AZURE_CREDENTIAL_TYPE")
            .collect();
        for (name, value) in &variables {
            if let Some(problem) = flaw(name, value) {
                return Err(StoreError::BadVariable { name: name.clone(), problem });
            }
        }
        let is_set = |names: &&str| names.split(" and ").all(|name| variables.contains_key(name));
        if !instance_credentials && !cloud.credentials().iter().any(is_set) {
            return Err(StoreError::NoCredentials { variables: cloud.credentials()[0] });
        }
        Ok(Self { cloud, variables })
    }

    /// The values that no message may hold.
    pub fn secrets(&self) -> Vec<String> {
        let is_secret = |name: &str| {
            ["KEY", "SECRET", "TOKEN", "PROXY_URL"].iter().any(|word| name.contains(word))
        };
        let secret = self.variables.iter().filter(|(name, _)| is_secret(name));
        secret.map(|(_, value)| value.clone()).collect()
    }

    pub fn client(&self, bucket: &str) -> object_store::Result<Box<dyn ObjectStore>> {
        // It fails only if the program has chosen a provider already.
        #[allow(deprecated, reason = "ring needs no tool but a C compiler")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let names_plain_http =
            self.variables.iter().any(|(name, url)| is_endpoint(name) && url.starts_with("http:"));
        let http =
            ClientOptions::new().with_timeout(REQUEST_TIMEOUT).with_allow_http(names_plain_http);
        let retry = RetryConfig { max_retries: RETRIES, ..RetryConfig::default() };
        Ok(match self.cloud {
            Cloud::Amazon => {
                let builder = AmazonS3Builder::new().with_client_options(http).with_retry(retry);
                let builder = self.configure(builder, AmazonS3Builder::with_config);
                Box::new(builder.with_bucket_name(bucket).build()?)
            }
            Cloud::Google => {
                let builder = GoogleCloudStorageBuilder::new().with_client_options(http);
                let builder = self.configure(builder, GoogleCloudStorageBuilder::with_config);
                Box::new(builder.with_retry(retry).with_bucket_name(bucket).build()?)
            }
            Cloud::Azure => {
                let builder = MicrosoftAzureBuilder::new().with_client_options(http);
                let builder = self.configure(builder, MicrosoftAzureBuilder::with_config);
                Box::new(builder.with_retry(retry).with_container_name(bucket).build()?)
            }
        })
    }

    /// Sets each variable that the builder has a key for.
    fn configure<B, K: FromStr>(&self, builder: B, set: fn(B, K, String) -> B) -> B {
        let known = (self.variables.iter())
            .filter_map(|(name, value)| Some((name.to_ascii_lowercase().parse().ok()?, value)));
        known.fold(builder, |builder, (key, value)| set(builder, key, value.clone()))
    }
}

fn is_endpoint(name: &str) -> bool {
    ["_ENDPOINT_URL", "_BASE_URL"].iter().any(|part| name.contains(part))
        || ["AWS_ENDPOINT", "AZURE_ENDPOINT", "AZURE_STORAGE_ENDPOINT"].contains(&name)
}

/// `object_store` panics on a value that does not fit in a URL or a header.
fn flaw(name: &str, value: &str) -> Option<&'static str> {
    if is_endpoint(name) {
        let is_url = value.parse::<http::Uri>().is_ok()
            && url::Url::parse(value).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
        (!is_url || value.contains(['@', '?'])).then_some("it must be like https://HOST:PORT")
    } else if name.ends_with("_REGION") {
        let is_plain = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        (!is_plain).then_some("it must be like us-east-1")
    } else {
        let is_header = name.ends_with("_TOKEN") || name.ends_with("_KEY_ID");
        let is_plain = value.bytes().all(|byte| byte.is_ascii_graphic());
        (is_header && !is_plain).then_some("it must be ASCII, on one line and without spaces")
    }
}

/// These build no client, so nothing is sent anywhere.
#[cfg(test)]
mod tests {
    use super::*;

    fn settings(cloud: Cloud, variables: &str, instance_credentials: bool) -> Result<Settings> {
        let pairs = variables.split(',').filter_map(|pair| pair.split_once('='));
        let environment = pairs.map(|(name, value)| (name.to_owned(), value.to_owned()));
        Settings::new(cloud, environment, instance_credentials)
    }

    #[test]
    fn whatever_would_fall_back_to_a_metadata_service_has_to_be_asked_for() {
        for variables in [
            "",
            "AWS_ACCESS_KEY_ID=,AWS_SECRET_ACCESS_KEY= ,GOOGLE_APPLICATION_CREDENTIALS=",
            "AWS_ROLE_ARN=role,AWS_PROFILE=mine,AZURE_CLIENT_ID=id,AZURE_CLIENT_SECRET=secret",
            "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI=/path",
        ] {
            for cloud in Cloud::ALL {
                let refusal = settings(cloud, variables, false).err();
                assert!(matches!(refusal, Some(StoreError::NoCredentials { .. })), "{variables}");
                assert!(settings(cloud, variables, true).is_ok());
            }
        }
        let overruled = "AZURE_STORAGE_ACCOUNT_KEY=key,AZURE_CREDENTIAL_TYPE=managed_identity";
        assert_eq!(settings(Cloud::Azure, overruled, false).unwrap().variables.len(), 1);
    }

    #[test]
    fn object_store_knows_every_variable_that_counts_as_credentials() {
        use object_store::{aws, azure, gcp};

        for cloud in Cloud::ALL {
            for name in cloud.credentials().iter().flat_map(|names| names.split(" and ")) {
                let key = name.to_ascii_lowercase();
                let is_known = match cloud {
                    Cloud::Amazon => key.parse::<aws::AmazonS3ConfigKey>().is_ok(),
                    Cloud::Google => key.parse::<gcp::GoogleConfigKey>().is_ok(),
                    Cloud::Azure => key.parse::<azure::AzureConfigKey>().is_ok(),
                };
                assert!(is_known, "{name}");
            }
        }
    }

    #[test]
    fn a_malformed_variable_is_named_and_its_value_is_not() {
        for variable in [
            "AWS_ENDPOINT_URL=hush:9000",
            "AWS_ENDPOINT_URL=http://user:hush@127.0.0.1",
            "AWS_ENDPOINT=http://127.0.0.1:hush",
            "AWS_REGION=hush hush",
            "AWS_SESSION_TOKEN=hush\nhush",
        ] {
            let message = settings(Cloud::Amazon, variable, true).err().unwrap().to_string();
            assert!(message.contains("variable AWS_") && !message.contains("hush"), "{message}");
        }
    }
}
