//! Numbers to and from NumPy arrays.

use numpy::ndarray::{ArrayViewD, IxDyn};
use numpy::prelude::*;
use numpy::{Element, PyArray1, PyArrayDyn};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

pub type Floats<'py> = Bound<'py, PyArray1<f64>>;
pub type Indexes<'py> = Bound<'py, PyArray1<i64>>;
pub type Array<'py, T> = Bound<'py, PyArrayDyn<T>>;

pub fn floats(py: Python<'_>, values: impl IntoIterator<Item = f64>) -> Floats<'_> {
    PyArray1::from_slice(py, &Vec::from_iter(values))
}

pub fn indexes(py: Python<'_>, values: impl IntoIterator<Item = usize>) -> Indexes<'_> {
    PyArray1::from_slice(py, &Vec::from_iter(values.into_iter().map(|index| index as i64)))
}

/// A new array of this shape, with `values` row by row.
pub fn shaped<'py, T: Element>(py: Python<'py>, shape: &[usize], values: &[T]) -> Array<'py, T> {
    ArrayViewD::from_shape(IxDyn(shape), values).expect("the values fill the shape").to_pyarray(py)
}

/// A shape as Python writes it.
fn show(shape: &[usize]) -> String {
    let sizes = Vec::from_iter(shape.iter().map(usize::to_string));
    format!("({}{})", sizes.join(", "), if shape.len() == 1 { "," } else { "" })
}

fn check_shape(what: &str, found: &[usize], wanted: &[usize]) -> PyResult<()> {
    if found == wanted {
        return Ok(());
    }
    Err(PyValueError::new_err(format!("{what} must have the shape {}, not {}", show(wanted), show(found))))
}

fn as_array<'py>(given: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    numpy::get_array_module(given.py())?.call_method1("asarray", (given,))
}

fn elements<T: Element + Copy + Into<f64>>(array: &Array<'_, T>) -> PyResult<Vec<f64>> {
    let array = array.try_readonly()?;
    Ok(match array.as_slice() {
        Ok(values) if array.is_c_contiguous() => values.iter().map(|&value| value.into()).collect(),
        _ => array.as_array().iter().map(|&value| value.into()).collect(),
    })
}

/// The numbers in an array or list of this shape, row by row. `what` names them in an error.
pub fn read_floats(given: &Bound<'_, PyAny>, what: &str, shape: &[usize]) -> PyResult<Vec<f64>> {
    if let Ok(array) = given.cast::<PyArrayDyn<f32>>() {
        check_shape(what, array.shape(), shape)?;
        return elements(array);
    }
    if let Ok(array) = given.cast::<PyArrayDyn<f64>>() {
        check_shape(what, array.shape(), shape)?;
        return elements(array);
    }
    let array = as_array(given)?;
    if !matches!(array.getattr("dtype")?.getattr("kind")?.extract()?, 'b' | 'i' | 'u' | 'f') {
        return Err(PyTypeError::new_err(format!("{what} must be numbers, not {}", given.repr()?)));
    }
    read_floats(&array.call_method1("astype", ("float64",))?, what, shape)
}

/// Whether an array or list holds booleans.
pub fn is_boolean(given: &Bound<'_, PyAny>) -> PyResult<bool> {
    Ok(as_array(given)?.cast::<PyArrayDyn<bool>>().is_ok())
}

/// The whole numbers in an array or list with one axis.
pub fn read_integers(given: &Bound<'_, PyAny>, what: &str) -> PyResult<Vec<i64>> {
    if let Ok(array) = given.cast::<PyArray1<i64>>() {
        return Ok(array.try_readonly()?.as_array().to_vec());
    }
    let array = as_array(given)?;
    let is_whole = matches!(array.getattr("dtype")?.getattr("kind")?.extract()?, 'i' | 'u');
    if array.getattr("ndim")?.extract::<usize>()? != 1 || !is_whole && array.len()? > 0 {
        let message = format!("{what} must be one row of whole numbers, not {}", given.repr()?);
        return Err(PyTypeError::new_err(message));
    }
    read_integers(&array.call_method1("astype", ("int64",))?, what)
}

/// The users' indexes in an array or list with one axis.
pub fn read_indexes(given: &Bound<'_, PyAny>, what: &str) -> PyResult<Vec<usize>> {
    let index = |index: i64| {
        usize::try_from(index).map_err(|_| PyValueError::new_err(format!("{index} is not a user's index")))
    };
    read_integers(given, what)?.into_iter().map(index).collect()
}

/// The CU and the pair of each couple that two rows of indexes name.
pub fn read_couples(cus: &Bound<'_, PyAny>, pairs: &Bound<'_, PyAny>) -> PyResult<Vec<(usize, usize)>> {
    let cus = read_indexes(cus, "`cus`")?;
    let pairs = read_indexes(pairs, "`pairs`")?;
    check_shape("`pairs`", &[pairs.len()], &[cus.len()])?;
    Ok(cus.into_iter().zip(pairs).collect())
}
