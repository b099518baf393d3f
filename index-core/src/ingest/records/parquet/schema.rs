//! Names a file's columns by the paths that lead to the same values in JSON.
//!
//! Parquet spells a list as up to three levels of fields, such as `tags.list.element`. Here all of
//! that is `tags[]`.

use parquet::basic::{ConvertedType, Repetition};
use parquet::schema::types::Type;

/// A column. They come in the order of their numbers in the file.
#[derive(Clone, Default)]
pub(super) struct Leaf {
    pub path: String,
    /// The definition level from which a row's outermost list is not null, if it is in a list.
    pub list_level: Option<i16>,
    level: i16,
}

pub(super) fn leaves(root: &Type) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    for field in root.get_fields() {
        add_leaves(field, Role::Named, Leaf::default(), &mut leaves);
    }
    leaves
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Named,
    /// The repeated group between a list and its item.
    Wrapper,
    /// A list's item, or a map's pair.
    Item,
}

/// The footer's check has bounded the depth.
fn add_leaves(field: &Type, role: Role, mut leaf: Leaf, leaves: &mut Vec<Leaf>) {
    if role == Role::Named {
        leaf.path.extend([if leaf.path.is_empty() { "" } else { "." }, field.name()]);
    }
    if is_repeated(field) {
        leaf.path += "[]";
        leaf.list_level = leaf.list_level.or(Some(leaf.level));
    }
    leaf.level += i16::from(is_repeated(field) || field.is_optional());
    if field.is_primitive() {
        return leaves.push(leaf);
    }
    let role = match (field.get_basic_info().converted_type(), field.get_fields()) {
        _ if role == Role::Wrapper => Role::Item,
        (ConvertedType::LIST, [only]) if is_wrapper(only, field) => Role::Wrapper,
        (ConvertedType::LIST | ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE, [only])
            if is_repeated(only) =>
        {
            Role::Item
        }
        _ => Role::Named,
    };
    for child in field.get_fields() {
        add_leaves(child, role, leaf.clone(), leaves);
    }
}

fn is_repeated(field: &Type) -> bool {
    let info = field.get_basic_info();
    info.has_repetition() && info.repetition() == Repetition::REPEATED
}

/// Older writers repeat the item itself. The format's rules for lists tell the two apart.
fn is_wrapper(field: &Type, list: &Type) -> bool {
    is_repeated(field)
        && field.is_group()
        && matches!(field.get_fields(), [only] if !is_repeated(only))
        && field.name() != "array"
        && field.name().strip_suffix("_tuple") != Some(list.name())
}
